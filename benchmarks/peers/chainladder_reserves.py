"""Mack's error on all triangles in one call or, given a number of draws, the bootstrap."""

import warnings

import chainladder as cl
import pandas as pd


def prepare(cells, draws):
    warnings.simplefilter("ignore")
    rows = pd.DataFrame(cells, columns=["name", "origin", "valued", "paid"])
    triangles = cl.Triangle(rows, "origin", "valued", columns="paid", index="name", cumulative=True)

    def mack():
        developed = cl.Development(sigma_interpolation="mack").fit_transform(triangles)
        return cl.MackChainladder().fit(developed).total_mack_std_err_.to_numpy().ravel().tolist()

    def bootstrap():
        sampler = cl.BootstrapODPSample(n_sims=draws, random_state=1)
        return (
            cl.Chainladder().fit(sampler.fit_transform(triangles)).ibnr_.sum("origin").values.ravel().tolist()
        )

    return bootstrap if draws else mack
