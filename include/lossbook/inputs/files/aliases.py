"""The usual English and French headers of each field, beside the field's own name.

An amount has only names that leave no doubt. "Amount", "Loss", "Cost" and "Reserve" are left out on purpose:
each is paid in one export and incurred in the next, or a balance in one and a change in the next.
"""

from lossbook.inputs.model import Input

_EVERYWHERE = {
    "claim_id": "claim number, claim no, claim nr, claim ref, claim reference, numero sinistre, no sinistre, "
    "n sinistre, num sinistre, id sinistre, reference sinistre",
    "contract_id": "contract, contract number, contract no, policy, policy id, policy number, policy no, "
    "policy num, policy ref, contrat, police, numero contrat, no contrat, n contrat, num contrat, "
    "id contrat, numero police, no police, n police, num police",
    "movement_id": "transaction id, transaction number, numero mouvement, id mouvement",
    "client_id": "client number, customer id, customer number, numero client, no client, n client, id client",
    "distributor_id": "broker id, agent id, code courtier, code apporteur, code intermediaire",
    "event_id": "event, cat code, evenement, code evenement",
    "line": "line of business, lob, class of business, reserving class, branche, ligne activite",
    "product": "produit",
    "channel": "distribution channel, canal, reseau",
    "sector": "secteur, secteur activite",
    "cause": "cause of loss, peril, cause sinistre, nature sinistre",
    "status": "claim status, statut, etat, etat sinistre",
    "currency": "ccy, currency code, devise, monnaie",
    "occurred_on": "occurrence date, occur date, date occurred, loss date, accident date, acc date, "
    "incident date, date survenance, survenance, date sinistre, date accident",
    "reported_on": "report date, reported date, notification date, date notified, "
    "date declaration, declaration",
    "closed_on": "close date, closed date, closing date, closure date, date cloture, cloture",
    "booked_on": "booking date, transaction date, accounting date, payment date, movement date, "
    "date comptable, date mouvement, date operation, date reglement, date paiement",
    "valued_on": "valuation, valuation date, evaluation date, as of, as of date, as at, date evaluation, "
    "date arrete, arrete, date inventaire",
    "start_date": "inception, inception date, effective date, date effet, date debut",
    "end_date": "termination date, cancellation date, date resiliation, date fin",
    "period_start": "start date, date debut, debut periode",
    "period_end": "end date, date fin, fin periode",
    "origin": "origin year, origin period, accident year, accident period, accident quarter, ay, "
    "origine, annee origine, survenance, annee survenance, exercice survenance",
    "dev": "development, development period, development year, development lag, dev year, dev period, "
    "lag, age, age months, development months, dev months, developpement, annee developpement",
    "paid": "paid amount, claim paid, claims paid, paid loss, paid losses, paye, montant paye, regle, "
    "montant regle, reglement, reglements, paiement, paiements",
    "incurred": "incurred amount, total incurred, claim incurred, claims incurred, incurred loss, "
    "incurred losses, charge sinistre, charge sinistres, charge totale, charge",
    "recovered": "recoveries, recovered amount, recours encaisses",
    "case_reserve": "case reserves, outstanding, outstanding reserve, provision dossier, reste payer",
    "reserve_change": "reserve movement, change in reserve, variation provision, variation reserve",
    "claim_count": "number claims, nombre sinistres, nb sinistres",
    "premium": "written premium, premium amount, prime, primes, prime emise, primes emises, cotisation",
    "earned_premium": "prime acquise, primes acquises",
    "exposure": "exposition",
    "share": "quote part",
    "name": "index name, nom, nom indice",
    "value": "index value, valeur, valeur indice",
}
_TO_DATE = "paid to date, total paid, cumulative paid, cumul paye, cumul regle, reglements cumules"
_BY_INPUT = {
    "claims": {"paid": _TO_DATE},
    "claim_movements": {"paid": "payment, payments, payment amount"},
    "claim_snapshots": {"paid": _TO_DATE},
    "control_totals": {"paid": _TO_DATE},
    "triangles": {
        "paid": f"{_TO_DATE}, incremental paid",
        "incurred": "cumulative incurred, incremental incurred",
        "premium": "earned premium, prime acquise, primes acquises",
    },
}


def aliases(input: Input, field: str) -> list[str]:
    """Those that the input declares itself, then those common to the inputs."""
    lists = (_EVERYWHERE.get(field), _BY_INPUT.get(input.name, {}).get(field))
    common = [alias for names in lists if names for alias in names.split(", ")]
    return [*input.aliases.get(field, ()), *common]
