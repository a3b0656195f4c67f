"""nilearn's permutation test with TFCE, on every core: nilearn_study.py TABLE MASK PERMUTATIONS"""

import sys

import pandas
from nilearn.maskers import NiftiMasker
from nilearn.mass_univariate import permuted_ols

table, masker = pandas.read_csv(sys.argv[1]), NiftiMasker(sys.argv[2]).fit()
permuted_ols(
    table[["treated"]].to_numpy(float),
    masker.transform(list(table["image"])),
    table[["age", "sex"]].to_numpy(float),
    n_perm=int(sys.argv[3]),
    masker=masker,
    tfce=True,
    n_jobs=-1,
    random_state=1,
)
