"""The works that a methods paragraph may cite, by the words that cite them."""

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


def cited_in(text: str) -> list[str]:
    """Return the entry of each work that the text cites, as "(Holm, 1979)" or "Holm (1979)"."""
    entries = []
    for citation, work in sorted(REFERENCES.items()):
        heading = "{} ({})".format(*citation.rsplit(", ", 1))
        if citation in text or heading in text:
            entries.append(f"{heading}. {work}")
    return entries
