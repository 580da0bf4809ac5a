"""Learn a causal graph, and check it on fresh rows: python vignettes/causal_discovery.py

The last part needs causal-learn.
"""

import numpy as np
import pandas as pd
from causallearn.search.ConstraintBased.FCI import fci
from causallearn.search.ConstraintBased.PC import pc

import cikit
from cikit.discovery import CausalLearnTest

# Both cold and heat cause stress, so heat and stress are uncorrelated. Clay soil changes only the
# spread of the loss.
heat, drought, e1, e2, ground = np.random.default_rng(0).uniform(-2, 2, size=(5, 800))
stress = heat**2 + drought + e1
soil = np.where(ground > 0, "clay", "sand")
loss = np.tanh(stress / 2) + np.where(soil == "clay", 0.7, 0.3) * e2
crops = pd.DataFrame(
    {"heat": heat, "drought": drought, "soil": soil, "stress": stress, "loss": loss}
)
first, fresh = crops[:400], crops[400:]

# The weather and the soil come before the harvest.
found = cikit.discover(first, tiers=[["heat", "drought", "soil"], ["loss"]], rng=0)
print(found.cikit.summary())
print(found.cikit.graph("dagitty"))

# Those p-values come from the rows that chose the graph. The other rows give a fair test.
print(cikit.test_graph(found, fresh, statistic="debiased_kci", rng=0).cikit.summary())

# A diagram of one's own is checked in the same way. This one forgets what drought does.
drawn = "dag { heat -> stress -> loss; drought }"
print(cikit.test_graph(drawn, fresh, statistic="debiased_kci", rng=0).cikit.summary())

# causal-learn's usual test, of partial correlation, cannot see what heat does.
numbers = first.drop(columns="soil")
names, values = list(numbers), numbers.to_numpy()
linear = pc(values, 0.01, "fisherz", node_names=names, show_progress=False)
print("Fisher's z:", [str(edge) for edge in linear.G.get_graph_edges()])

# FCI allows for hidden common causes. A circle marks an end that the data leave open.
with CausalLearnTest(numbers, statistic="debiased_kci", alpha=0.01, rng=0) as test:
    _, edges = fci(values, test.name, alpha=0.01, node_names=names, show_progress=False)
print("FCI:", [str(edge) for edge in edges])
print(test.results().cikit.table().query("conclusion != 'rejected'")[["pvalue", "conclusion"]])
