"""What a library's fragments are like: their length and their strand. Libraries that are alike share a model."""

import numpy as np

from ooc.engine.jit.kernels import FloatRows
from ooc.engine.sort.rows import row_layout
from ooc.rna.facts import AfterRnaThread
from ooc.thresholds.rna import MAX_MODEL_DIFFERENCE, WRONG_STRAND_SHARE

# Single reads (`sd` is 0) or pairs. `against` is the weight of the wrong strand, and `share` that of all fragments.
MODEL = row_layout("mean", "sd", "against", "share")


def models_of(facts: AfterRnaThread) -> tuple[FloatRows, list[int]]:
    """Two rows of MODEL a model, for its reads on their own and for its pairs; and each library's model."""
    groups: list[list[FloatRows]] = []
    numbers = []
    for library, found in zip(facts["libraries"], facts["strands"], strict=True):
        against, paired = 1.0 if found["stranded"] == "no" else WRONG_STRAND_SHARE, found["insert_sd"] > 0
        single = [library["read_length"], 0, against, 0 if paired else library["reads"]]
        pairs = [found["insert_mean"], found["insert_sd"], against, library["reads"] / 2 if paired else 0]
        rows = np.array([single, pairs], float)
        numbers.append(next((at for at, group in enumerate(groups) if _are_alike(group[0], rows)), len(groups)))
        if numbers[-1] == len(groups):
            groups.append([])
        groups[numbers[-1]].append(rows)
    models = np.concatenate([_pooled(np.array(group)) for group in groups])
    models[:, MODEL.share] /= max(1.0, models[:, MODEL.share].sum())
    return models, numbers


def mean_fragment(models: FloatRows) -> float:
    return float(models[:, MODEL.mean] @ models[:, MODEL.share])


def is_stranded(models: FloatRows) -> bool:
    return bool((models[models[:, MODEL.share] > 0, MODEL.against] < 1).any())


def _are_alike(one: FloatRows, other: FloatRows) -> bool:
    return bool(
        one[0, MODEL.against] == other[0, MODEL.against]
        and np.allclose(one[:, MODEL.mean], other[:, MODEL.mean], rtol=MAX_MODEL_DIFFERENCE)
    )


def _pooled(libraries: FloatRows) -> FloatRows:
    """The mean and the spread of all these libraries' fragments together."""
    means, shares, pooled = libraries[..., MODEL.mean], libraries[..., MODEL.share], libraries[0].copy()
    pooled[:, MODEL.mean] = np.average(means, 0, shares + 1)
    variances = libraries[..., MODEL.sd] ** 2 + (means - pooled[:, MODEL.mean]) ** 2
    pooled[:, MODEL.sd] = np.sqrt(np.average(variances, 0, shares + 1)) * (pooled[:, MODEL.sd] > 0)
    pooled[:, MODEL.share] = shares.sum(0)
    return pooled
