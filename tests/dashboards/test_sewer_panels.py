"""What the page of a run says of sewers."""

import sewer_trees
from sites import run

from nivogram.dashboards.blocks import Table
from nivogram.dashboards.diagram import site_diagram
from nivogram.dashboards.pages.run import page


def tables_of(result):
    section = next(each for each in page(result).sections if each.title == "Sewers")
    return [block for block in section.blocks if isinstance(block, Table) and block.rows]


def test_a_page_opens_with_where_sewage_floods_out():
    result = run(
        sewer_trees.tree(3, hours=3).site(), {"sewers": {"S1": {"diameter": "0.1 m", "ponding": "0 m3"}}}
    )
    assert "of sewage floods out at M1. Sewer S1 runs full." in page(result).answer
    assert page(result).tone == "alarm"


def test_of_many_sewers_the_fullest_are_listed():
    result = run(sewer_trees.tree(35, hours=2).site())
    fillings = {name: each["filling_max_pct"] for name, each in result.summary["sewers"].items()}
    listed = [row[0] for row in tables_of(result)[1].rows]
    assert listed == sorted(fillings, key=fillings.get, reverse=True)[:30]


def test_the_diagram_leads_used_water_from_the_town_on_to_its_sewer():
    result = run("""
        duration: 1 h
        tanks: {R: {area: 100 m2, max_level: 4 m, level: 2 m}}
        demands: {town: {at: R, flow: 5 l/s, returns: {to: M}}}
        junctions: [M]
        outfalls: [works]
        sewers: {S: {from: M, to: works, travel_time: 5 min}}
    """)
    diagram = site_diagram(result)
    links = {(diagram.nodes[edge.source].label, diagram.nodes[edge.sink].label) for edge in diagram.edges}
    assert links == {("R", "town"), ("town", "M"), ("M", "works")}
