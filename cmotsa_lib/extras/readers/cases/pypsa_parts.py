"""What becomes of each attribute and each file of a PyPSA export, after the lists of PyPSA 1.4.

`benchmarks/pypsa_check.py` holds this table to those lists, and each class to PyPSA's optimum.
A part that is not listed is left out with a note.
"""

MODELLED, HARMLESS, NOTED, REFUSED = "modelled", "harmless", "left out with a note", "refused"

_CLASSES = {
    # The columns of generators.csv. A bus counts for its carrier.
    "generators": {
        MODELLED: "name bus carrier active sign p_nom p_min_pu p_max_pu p_init efficiency "
        "marginal_cost marginal_cost_quadratic stand_by_cost committable ramp_limit_up "
        "ramp_limit_down",
        HARMLESS: "type control q_set weight p_nom_opt capital_cost_piecewise_opt",
        NOTED: "p_set e_sum_min e_sum_max p_nom_extendable p_nom_min p_nom_max p_nom_mod p_nom_set "
        "capital_cost overnight_cost discount_rate fom_cost build_year lifetime start_up_cost "
        "shut_down_cost min_up_time min_down_time up_time_before down_time_before "
        "ramp_limit_start_up ramp_limit_shut_down maintainable maintenance_duration "
        "maintenance_pu maintenance_events",
    },
    # Files such as generators-p_max_pu.csv. A cost that never changes is taken, and not refused.
    "generators-": {
        HARMLESS: "q_set p q status start_up shut_down maintenance maintenance_start mu_upper "
        "mu_lower mu_p_set mu_ramp_limit_up mu_ramp_limit_down marginal_cost_piecewise_opt",
        NOTED: "p_min_pu p_max_pu p_set ramp_limit_up ramp_limit_down start_up_cost shut_down_cost",
        REFUSED: "marginal_cost marginal_cost_quadratic stand_by_cost efficiency marginal_cost-pw "
        "efficiency-pw",
    },
    "loads": {MODELLED: "name bus active sign p_set", HARMLESS: "carrier type q_set"},
    "loads-": {MODELLED: "p_set", HARMLESS: "q_set p q"},
    "carriers": {
        MODELLED: "name co2_emissions",
        HARMLESS: "color nice_name max_growth max_relative_growth",
    },
    # The files themselves. Of the buses, only the carrier is read.
    "": {
        MODELLED: "generators loads carriers buses snapshots",
        HARMLESS: "network sub_networks line_types transformer_types shapes",
        NOTED: "lines transformers links processes stores storage_units shunt_impedances "
        "global_constraints",
        REFUSED: "investment_periods scenarios",
    },
}

# Of what is left out, the columns that would change PyPSA's dispatch of the same generators.
IN_DISPATCH = ("p_set", "e_sum_min", "e_sum_max", "p_nom_set", "maintainable")
NETWORK = ("lines", "transformers", "shunt_impedances")  # left out of every answer, and no doubt
TO_MODEL_IT = "PyPSA's own optimum may differ; only PyPSA can model that."


def class_of(group: str, name: str) -> str | None:
    """`group` is a file, a file's name up to its hyphen, or empty for the files themselves."""
    classes = _CLASSES.get(group, {})
    return next((kind for kind, names in classes.items() if name in names.split()), None)
