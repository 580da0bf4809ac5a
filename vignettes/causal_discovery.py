"""Learn a graph with the PC algorithm, and check one: python vignettes/causal_discovery.py

Needs causal-learn and pgmpy.
"""

import numpy as np
import pandas as pd
from causallearn.search.ConstraintBased.PC import pc
from pgmpy.causal_discovery import PC

import cikit
from cikit.discovery import CausalLearnTest, PgmpyTest

# The truth is heat -> stress <- drought and stress -> loss. Both cold and heat cause stress, so
# heat and stress are uncorrelated.
heat, drought, e1, e2 = np.random.default_rng(0).uniform(-2, 2, size=(4, 400))
stress = heat**2 + drought + e1 / 2
loss = np.tanh(stress / 2) + e2 / 3
crops = pd.DataFrame({"heat": heat, "drought": drought, "stress": stress, "loss": loss})


def edges(test_name: str) -> list[str]:
    found = pc(crops.to_numpy(), 0.01, test_name, node_names=list(crops), show_progress=False)
    return [str(edge) for edge in found.G.get_graph_edges()]


# A test of partial correlation cannot see what heat does.
print("Fisher's z:  ", edges("fisherz"))

with CausalLearnTest(crops, statistic="debiased_kci", rng=0) as test:
    print("causal-learn:", edges(test.name))

with PgmpyTest(crops, statistic="debiased_kci", rng=0) as test:
    search = PC(ci_test=test, significance_level=0.01, show_progress=False).fit(crops)
    print("pgmpy:       ", sorted(search.causal_graph_.edges()))

# Every test is kept. These are the ones that removed an edge.
tests = test.results().cikit.table()[["pvalue", "reliable"]]
print(tests.query("pvalue > 0.01").sort_index().round(3))

# A diagram that was drawn by hand is checked in one call. This one forgets what drought does.
drawn = "dag { heat -> stress -> loss; drought }"
print(cikit.test_graph(drawn, crops, statistic="debiased_kci", rng=0).cikit.summary())

# Add the edge that the strongest violation points to, and check again.
mended = [("heat", "stress"), ("drought", "stress"), ("stress", "loss")]
print(cikit.test_graph(mended, crops, statistic="debiased_kci", rng=0).cikit.summary())
