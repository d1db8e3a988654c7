"""The manual's tables and queries, against the code."""

import re

import duckdb
import pytest
from explained_runs import genome_run, rna_run
from running import ROOT

from ooc import pipelines
from ooc.engine.sql.queries import view_text
from ooc.engine.state.catalog import STAGES

RECIPES = re.findall(r"^## (.*?)\n.*?```sql\n(.*?)```", (ROOT / "docs/sql.md").read_text(), re.DOTALL | re.MULTILINE)


def page(name):
    return (ROOT / f"docs/{name}.md").read_text()


def public_tables(names):
    """Each table's name with its columns as SQL shows them."""
    specs = [spec for name in names for stage in pipelines.stages_of(name) for spec in stage.writes if spec.public]
    with duckdb.connect() as connection:
        for spec in specs:
            connection.register("stored", spec.schema.empty_table())
            yield spec.name, tuple(connection.sql(view_text(spec.name)).columns)


def test_the_page_of_tables_has_exactly_the_public_tables_and_columns():
    rows = re.findall(r"^\| `(\w+)` \| .*? \| (.*) \|$", page("tables"), re.MULTILINE)
    documented = {(name, tuple(re.findall(r"`(\w+)`", columns))) for name, columns in rows}
    assert documented == {*public_tables({*pipelines.PIPELINES} - {"limits"}), (STAGES.name, tuple(STAGES.columns))}


def test_the_page_of_limits_names_its_tables_and_columns():
    named = set(re.findall(r"`(\w+)`", page("limits")))
    assert {word for name, columns in public_tables(["limits"]) for word in (name, *columns)} <= named


def test_every_rule_and_reason_is_explained():
    queries = "".join(path.read_text() for path in (ROOT / "sql").rglob("*.sql"))
    rules = re.findall(r"'(\w+)' AS rule, \S+ AS kept", queries)
    reasons = re.findall(r"'(\w+)'", re.search(r"MACRO reasons\(\) AS .*", queries)[0])
    assert {*rules, *reasons} - set(re.findall(r"^\| `(\w+)` \|", page("tables"), re.MULTILINE)) == {"reached"}


@pytest.mark.parametrize("run", [genome_run, rna_run])
def test_the_page_of_outputs_names_every_file_and_figure(run):
    names = [path.name for path in run().path.iterdir() if path.is_file()]
    assert {*names, *run().summary} <= set(re.findall(r"`([\w.]+)`", page("outputs")))


@pytest.mark.parametrize(("question", "query"), RECIPES, ids=range(len(RECIPES)))
def test_each_recipe_finds_something(question, query):
    assert len(RECIPES) == 10
    assert genome_run().sql(query).fetchall(), question
