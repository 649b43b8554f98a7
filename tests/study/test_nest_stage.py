"""Jobs in a study."""

import json

from tests.samples import DATA


def test_a_job_is_nested_solved_and_swept_and_a_bad_one_stops_nothing(study):
    jobs = study.folder / "data" / "jobs"
    (jobs / "plate.dxf").write_bytes((DATA / "meant" / "plate.dxf").read_bytes())
    (jobs / "order.csv").write_text("file,count\nplate.dxf,5\n")
    (jobs / "outside.csv").write_text("../layouts/rco1.geojson,1\n")
    study.set(
        nest={"sheet": "400x300", "iterations": 5},
        solve={"instances": ["order-*", "outside"]},
    )
    output = study.run("cpdp", "sweep", "-S", "nest.sheet=500x400", "--name", "s")
    assert "where DVC would not see it change" in output and "Material against the cut" in output
    figures = json.loads((study.folder / "runs" / "s-1" / "nests.json").read_text())["order"]
    tables = (study.folder / "runs" / "s-1" / "tables.md").read_text()
    assert figures["parts"] == 5 and figures["saved"] > 5 and "order-1" in tables
    assert f"{figures['length']:.1f}" in tables and f"{figures['length']:.1f}" in output
