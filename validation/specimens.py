"""Every tested beam and column as a case with its sizes, yield stress and rig, and nothing that a protocol chooses."""

import numpy as np

from validation import Row, beams, channels, columns, older, read_rows

MAIN_SERIES = ("Moen's columns", "Young's columns", "Soroori Rad's pairs", "Older beams")
"""Those that chose the protocol."""
_SEED = 21
_PLAIN_CHANNELS = {
    "column-young": MAIN_SERIES[1],
    "column-mulligan_pekoz": "Mulligan's stubs",
    "column-talja": "Talja's columns",
    "column-pekoz": "Peköz's columns",
    "beam-column-yiu_pekoz": "Cornell beam-columns",
    "beam-yiu_pekoz": "Cornell beams",
    "beam-el_mahi_rhodes": "El Mahi and Rhodes's beams",
    "beam-enjily": "Enjily's beams, tips compressed",
    "inverted-beam-enjily": "Enjily's beams, web compressed",
}


def _specimen(series: str, name: object, case: Row, test: float, per_load: float = 1.0) -> Row:
    """`per_load` turns the load of the case's curve into the unit of `test`."""
    bare = {key: value for key, value in case.items() if key != "imperfections"}
    bare["collapse"] = case.get("collapse", {}) | {"stop_at": 0.97}
    known = {"series": series, "specimen": str(name), "test": test, "per_load": per_load}
    return known | {"id": f"{series}/{name}", "case": bare}


def specimens() -> list[Row]:
    """With `chose_protocol`: Moen's specimens numbered 1, and a seeded third of each other main series."""
    found = []
    for row in read_rows("moen2008/columns_tested.csv"):
        case = columns.column_case(row, measured_angles=True) | {"material": {"fy": row["fy_ksi"]}}
        found.append(_specimen(MAIN_SERIES[0], row["specimen"], case, row["ptest_kip"]))
    for row in channels.tests():
        found.append(
            _specimen(_PLAIN_CHANNELS[row["group"]], row["specimen"], row["case"], row["test"], row["per_load"])
        )
    for pair in beams.pairs():
        first = pair[0]
        found.append(
            _specimen(MAIN_SERIES[2], first["pair_id"], beams.pair_case(pair), first["mtest_knm"], 0.5 / beams.KNM)
        )
    for row in older.tests():
        if row["series"] == "beams":
            found.append(_specimen(MAIN_SERIES[3], row["specimen"], older.rig_case(row), row["test"]))
        else:
            found.append(_specimen("Older stubs", row["specimen"], older.stub_case(row), row["test"]))

    chosen = {row["id"] for row in found if row["series"] == MAIN_SERIES[0] and row["specimen"].split("-")[1] == "1"}
    for series in MAIN_SERIES[1:]:
        names = [row["id"] for row in found if row["series"] == series]
        chosen |= set(np.random.default_rng(_SEED).choice(names, round(len(names) / 3), replace=False))
    return [row | {"chose_protocol": row["id"] in chosen} for row in found]
