"""What a methods paragraph says for each name that a result records.

A name that is not here, such as a plugin's, stands for itself. Saved results keep the names of
their release, so a name is never removed.
"""

import re

STATISTICS = {
    "splitkci": "SplitKCI (Pogodin et al., 2024)",
    "splitkci_a": "SplitKCI with only the regression of A split (Pogodin et al., 2024)",
    "kci": "KCI (Zhang et al., 2011), in the form of Pogodin et al. (2024)",
    "circe": "CIRCE (Pogodin et al., 2023), in the form of Pogodin et al. (2024)",
    "debiased_kci": "debiased KCI, cikit's own variant of KCI (Zhang et al., 2011)",
    "gcm": "the generalised covariance measure (Shah and Peters, 2020)",
    "score": "the generalised covariance measure (Shah and Peters, 2020), in cikit's own form for "
    "many predictors",
    "wgcm": "the weighted generalised covariance measure (Scheidegger et al., 2022)",
    "pcm": "the projected covariance measure (Lundborg et al., 2024)",
    "rbpt": "the Rao-Blackwellized predictor test (Polo et al., 2023), with the correction of "
    "Pogodin et al. (2024)",
    "rbpt(corrected=False)": "the Rao-Blackwellized predictor test (Polo et al., 2023)",
    "rbpt2": "RBPT2 (Polo et al., 2023), with the correction of Pogodin et al. (2024)",
    "rbpt2_uncorrected": "RBPT2 (Polo et al., 2023)",
}
# With nothing to regress on, these statistics are all one. So they are in an exact test.
KERNEL_STATISTICS = frozenset({"splitkci", "splitkci_a", "kci", "circe", "debiased_kci"})
HSIC = "the Hilbert-Schmidt independence criterion (Gretton et al., 2007)"
DISTILLED = (
    "the products of features of B with the residuals of features of A, as in the distilled "
    "conditional randomisation test (Liu et al., 2022)"
)

REGRESSIONS = {
    "krr": "cikit's own kernel ridge regression, which starts from a linear model and adds "
    "nonlinear terms where they improve the prediction of held-out rows",
    "linear": "least squares",
    "logistic": "logistic regression with a ridge penalty",
}

PVALUE_METHODS = {
    "wild": "a wild bootstrap (Chwialkowski et al., 2014)",
    "spectral": "cikit's own approximation to the limit of a wild bootstrap with infinitely many "
    "resamples",
    "gamma": "a gamma approximation to the null distribution (Zhang et al., 2011)",
    "beta": "the beta distribution of Hotelling's statistic",
    "normal": "the standard normal distribution",
    "randomisation": "a conditional randomisation test (Candès et al., 2018)",
    "enumeration": "a randomisation test that enumerated every possible arrangement of B",
    "gaussian_max": "a Gaussian multiplier bootstrap of the maximum over pairs of columns",
}

CORRECTIONS = {
    "holm": "to control the family-wise error rate (Holm, 1979)",
    "bh": "to control the false discovery rate (Benjamini and Hochberg, 1995)",
    "by": "to control the false discovery rate under any dependence between the tests (Benjamini "
    "and Yekutieli, 2001)",
}

# The names in a result's `procedure`, as regular expressions. A phrase may use their groups.
ADJUSTMENTS = {
    "cross-fitting": "the kernel statistic was cross-fitted, so that every row was tested",
    "debiasing": "the regressions were fitted to all rows, and the bias that this gives the "
    "statistic was estimated and subtracted",
    "normal scores and residual shapes of (.+)": r"the features of \1 were smoothed normal scores "
    "and nonlinear functions of those scores' residuals",
    "a cap from larger fits": "the kernel statistic was capped at the standardised value that "
    "regressions on more rows gave",
    r"the largest of (\d+) kernels": r"the statistic was the largest of \1 scaled statistics with "
    "different kernels, and was compared with the null distribution of that maximum",
    "the largest of several tests": "the statistic was the largest of several scaled statistics, "
    "each aimed at one form of dependence, and was compared with the null distribution of that "
    "maximum",
    "a robust t test": "the variance was the larger of the classical and the HC3 estimate, with "
    "Student's t as the reference",
    "variance inflation": "the null variance was inflated to allow for the fitting of the "
    "regressions",
    "residual degrees of freedom": "the variance was corrected for the regressions' degrees of "
    "freedom",
    "an uncentred variance": "the variance of the statistic was estimated without centring",
    "bias correction": "the bias due to errors that the regressions share was estimated from the "
    "residuals of similar rows, and subtracted from the statistic",
    "variance inflation for the design": "the null variance was inflated for the dependence that "
    "is left between clusters",
    "fixed effects": "categorical controls with many or rare categories were removed as fixed "
    "effects",
    "clusters": "whole clusters of rows were taken as the independent units",
    "sampling weights": "each row was weighted by its sampling weight",
    "risk sets": "each event was compared with a sample of the rows still at risk at its time",
    "several splits": "several random splits were combined in one p-value",
    "imputed copies": "the tests on the imputed copies were pooled",
}

# The works that a paragraph may cite, by the words that cite them.
REFERENCES = {
    "Andrews et al., 2023": "Fast scalable and accurate discovery of DAGs using the best order "
    "score search and grow-shrink trees. NeurIPS.",
    "Benjamini and Hochberg, 1995": "Controlling the false discovery rate: a practical and "
    "powerful approach to multiple testing. Journal of the Royal Statistical Society B 57.",
    "Benjamini and Yekutieli, 2001": "The control of the false discovery rate in multiple testing "
    "under dependency. Annals of Statistics 29.",
    "Candès et al., 2018": "Panning for gold: model-X knockoffs for high dimensional controlled "
    "variable selection. Journal of the Royal Statistical Society B 80.",
    "Chernozhukov et al., 2018": "Double/debiased machine learning for treatment and structural "
    "parameters. The Econometrics Journal 21.",
    "Chwialkowski et al., 2014": "A wild bootstrap for degenerate kernel tests. arXiv:1408.5404.",
    "Cinelli and Hazlett, 2020": "Making sense of sensitivity: extending omitted variable bias. "
    "Journal of the Royal Statistical Society B 82.",
    "Gretton et al., 2007": "A kernel statistical test of independence. NeurIPS.",
    "Holm, 1979": "A simple sequentially rejective multiple test procedure. Scandinavian Journal "
    "of Statistics 6.",
    "Li et al., 1991": "Significance levels from repeated p-values with multiply-imputed data. "
    "Statistica Sinica 1.",
    "Liu et al., 2022": "Fast and powerful conditional randomization testing via distillation. "
    "Biometrika 109.",
    "Lundborg et al., 2024": "The projected covariance measure for assumption-lean variable "
    "significance testing. Annals of Statistics 52.",
    "Pogodin et al., 2023": "Efficient conditionally invariant representation learning. "
    "arXiv:2212.08645.",
    "Pogodin et al., 2024": "Practical kernel tests of conditional independence. arXiv:2402.13196.",
    "Polo et al., 2023": "Conditional independence testing under misspecified inductive biases. "
    "NeurIPS.",
    "Rubin, 1987": "Multiple Imputation for Nonresponse in Surveys. Wiley.",
    "Scheidegger et al., 2022": "The weighted generalised covariance measure. Journal of Machine "
    "Learning Research 23.",
    "Shah and Peters, 2020": "The hardness of conditional independence testing and the "
    "generalised covariance measure. Annals of Statistics 48.",
    "Zhang et al., 2011": "Kernel-based conditional independence test and application in causal "
    "discovery. arXiv:1202.3775.",
}


def backend_phrase(backend: str, phrases: dict[str, str]) -> str:
    """Describe a backend, which a result records with its options, as in "krr(rank=50)"."""
    name = backend.partition("(")[0]
    if backend in phrases or name not in phrases:
        return phrases.get(backend, backend)
    phrase = "kernel ridge regression" if name == "krr" and "kernel=" in backend else phrases[name]
    return f"{phrase}, called as {backend}"


def adjustment_phrase(name: str) -> str:
    for pattern, phrase in ADJUSTMENTS.items():
        if match := re.fullmatch(pattern, name):
            return match.expand(phrase)
    return name


def cited_in(text: str) -> list[str]:
    """Return the entry of each work that the text cites, as "(Holm, 1979)" or "Holm (1979)"."""
    entries = []
    for citation, work in sorted(REFERENCES.items()):
        heading = "{} ({})".format(*citation.rsplit(", ", 1))
        if citation in text or heading in text:
            entries.append(f"{heading}. {work}")
    return entries
