"""Where each module and each name of an earlier release is now."""


def _into(new_package: str, old_prefix: str, names: str) -> dict[str, str]:
    return {f"cpdp.{old_prefix}{name}": f"cpdp.{new_package}.{name}" for name in names.split()}


MOVED = {
    **_into("job", "", "colours dialects limits machine options process profile settings units"),
    **_into("core", "", "effort faces graph layout nearness plan rings segments verify"),
    **_into("support", "", "arrays clock collector files host lifeline worker"),
    "cpdp.core.colours": "cpdp.job.colours",
    "cpdp.inspection": "cpdp.sheet.inspection",
    "cpdp.geometry.faces": "cpdp.core.faces",
    "cpdp.geometry.rings": "cpdp.geometry.polygons",
    "cpdp.geometry.sheet": "cpdp.geometry.borders",
    **_into("readers.common", "readers.", "dashes foreign pen placing xml"),
    **_into("geometry", "readers.", "editing fills trimming"),
    **_into("geometry", "readers.common.", "editing fills trimming"),
    **_into("readers.dxf", "readers.dxf_", "blocks document lines pens plane shapes"),
    **_into("readers.geo", "readers.", "geodata geojson geoparquet"),
    **_into("readers.research", "readers.", "edge_list esicup"),
    **_into("readers.svg", "readers.svg_", "drawing exporters frames page paint shapes tree"),
    "cpdp.readers.options": "cpdp.job.reading",
    "cpdp.engine.capacity": "cpdp.engine.heads.sharing",
    "cpdp.engine.clock": "cpdp.support.clock",
    "cpdp.engine.contours.course": "cpdp.engine.contours.strategy",
    "cpdp.engine.contours.entries": "cpdp.engine.contours.best_options",
    "cpdp.engine.contours.units": "cpdp.engine.contours.cutting_units",
    "cpdp.engine.course": "cpdp.engine.strategy",
    "cpdp.engine.kernels": "cpdp.engine",
    **_into("engine.bounds", "engine.kernels.", "ascent growing"),
    **_into("engine.search", "engine.kernels.", "rejoin reorder"),
    "cpdp.engine.kernels.flow": "cpdp.engine.proofs.flow",
    "cpdp.engine.kernels.spatial": "cpdp.engine.space.spatial",
    "cpdp.engine.neighbours": "cpdp.engine.space.neighbours",
    "cpdp.engine.search.gaps": "cpdp.engine.search.insertion_gaps",
    **_into("engine.bounds", "engine.", "lagrange priced_sets"),
    **_into("engine.proofs", "engine.", "exact flow_cuts program relaxation rooted separation"),
    **_into("engine.search", "engine.", "anneal crossover polish"),
    **_into("engine.start", "engine.", "first_moves holding matching"),
    **_into("storage", "study.", "geofiles parquet results"),
    **_into("study.reporting", "study.", "diff gaps markup report tables"),
    **_into("study.running", "study.", "experiment server starting tools"),
    **_into("beam", "geometry.", "entries lead_entries lead_room openings rims sides tabs"),
    "cpdp.geometry.kerf_losses": "cpdp.compat.kerf_losses",
    "cpdp.preparation": "cpdp.compat.preparation",
    "cpdp.core.warnings": "cpdp.compat.warnings",
    "cpdp.toolpath.tabs": "cpdp.toolpath.stored_tabs",
    "cpdp.readers.svg_style": "cpdp.compat.svg_style",
    "cpdp.study.charts": "cpdp.compat.charts",
    "cpdp.writers.dialects": "cpdp.job.dialects",
}


def _in(module: str, names: str = "", **renamed: str) -> dict[str, str]:
    """The places of names that this module now has: as they were, or under new ones."""
    places = {name: name for name in names.split()} | renamed
    return {old: f"cpdp.{module}:{new}" for old, new in places.items()}


_SHEET = _in("compat.sheet", "Sheet") | _in("core.meant", "Seeds operation_of_part")
_DESCRIBING = _in("compat.sheet", "describe cut_alike")
_NAMES = {
    "cli": {name: f"cpdp.cli.{name}" for name in ("inspect", "nest", "page", "results", "solve", "study")},
    "core.sheet": _SHEET,
    "sheet": _SHEET,
    "inspection": _DESCRIBING,
    "sheet.inspection": _DESCRIBING,
    "sheet.meaning": _in("compat.sheet", "sheet_of closed_lines"),
    "sheet.roles": _in("sheet.alike", "cut_alike"),
    "sheet.parts": _in("compat.sheet", "outlines_of_parts"),
    "sheet.sides": _in("sheet.borders", "find_borders"),
    "core.plan": _in("sheet.meaning", "bare_sheet"),
    "planning": _in("compat.preparation", "solve_prepared"),
    "core.graph": _in("support.arrays", "by_owner"),
    "moved": _in("compat.forwarding", "forward_old_names"),
    "geometry.gaps": _in("compat.beam", "without_small_loops"),
    "geometry.kerf": _in("compat.beam", "Offset offset_by_kerf"),
    "geometry.mitres": _in("compat.mitres", "with_rounded_corners"),
    "geometry.lead_room": _in("geometry.loops", "corner_angles"),
    "geometry.openings": _in("geometry.gaps", "on_gaps") | _in("compat.beam", "with_drawn_gaps"),
    "geometry.sides": _in("beam.tab_choice", "tree_of_borders with_all_between")
    | _in("compat.beam", "holding_tree tabs_by_region"),
    "geometry.tabs": _in("beam.tab_sites", "Sites"),
    "geometry.webs": _in("geometry.tolerances", "least_width")
    | _in("beam.pieces", "NARROW")
    | _in("compat.beam", "with_pieces scrap_pieces with_links"),
    "check.burning": _in("compat.check", "check_burning has_narrow_webs rings_of"),
    "check.scans": _in("compat.check", "check_scans"),
    "check.clearance": _in("compat.check", "check_clearance"),
    "toolpath": _in("toolpath.building", Job="Writable"),
    "toolpath.building": _in("compat.sheet", "outlines_of_parts"),
    "toolpath.scanning": _in("compat.sheet", "scans_of"),
    "job.roles": _in("compat.warnings", "guessed_roles"),
    "web.views": _in("compat.preparation", "picks_of"),
    "readers.common.pen": _in("geometry.editing", "smooth_entries"),
    "readers.common.placing": _in("job.machine", "Place parse_place"),
    "study.preparing": _in("study.sheets", "find_layouts") | _in("study.index", "read_index write_index"),
    "study.solving": _in("study.tasks", "run_job solver_files", Job="Task")
    | _in("study.shaping", "is_solved_from_drawing"),
    "study.reporting.diff": _in("study.reporting.verdicts", "verdict") | _in("study.revisions", "load_run"),
    "study.reporting.gaps": _in("study.stored", "best_plans") | _in("study.failures", "failures"),
    "engine.contours.lookahead": _in(
        "engine.contours.lookahead", Prizes="Duals", empty_prizes="empty_duals", award_prizes="choose_duals"
    ),
    "storage.results": _in("storage.plans", "decode_plan encode_plan outcome_of"),
    "study.markup": _in("support.spreadsheets", "as_csv"),
    "study.reporting.markup": _in("support.spreadsheets", "as_csv"),
    "nesting.sources": _in("nesting.order", Order="Item") | _in("nesting.gathering", "orders_of"),
    "nesting.choosing": _in("nesting.running", "nest_parts"),
    "nesting.files": _in("nesting.folder", "replaced_in"),
    "nesting.parts": _in("nesting.taking", "parts_of"),
    "cli.study": _in("cli.results", "diff"),
    "engine.tuning": _in("engine.tuning", CourseParams="StrategyParams", COURSE="STRATEGY"),
}
# By module, the names that it has lost, each with its place as `module:name`.
NAMES = {f"cpdp.{module}": places for module, places in _NAMES.items()}
# By module, the one that gives its classes their old attributes back.
WITH_OLD_ATTRIBUTES = {
    "cpdp.core.meant": "cpdp.compat.attributes",
    "cpdp.core.plan": "cpdp.compat.plan_sheet",
}
