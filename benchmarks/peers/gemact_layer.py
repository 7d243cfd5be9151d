"""The mean yearly loss to a layer, by GEMAct's Monte Carlo."""

from gemact.lossmodel import Frequency, Layer, LossModel, PolicyStructure, Severity

REPEATS = 3


def prepare(years, frequency, threshold, shape, scale, retention, limit, annual_deductible, annual_limit):
    def work():
        layer = Layer(
            cover=limit, deductible=retention, aggr_deductible=annual_deductible, aggr_cover=annual_limit
        )
        model = LossModel(
            frequency=Frequency(dist="poisson", par={"mu": frequency}),
            severity=Severity(dist="genpareto", par={"c": shape, "scale": scale, "loc": threshold}),
            policystructure=PolicyStructure(layers=layer),
            aggr_loss_dist_method="mc",
            n_sim=years,
            random_state=1,
        )
        return float(model.mean())

    return work
