import networkx as nx
import pytest

import bidplan
from bidplan import InputError
from bidplan.generator import generate, preset
from tests.support.networks import complexity, earliest_plan, graph_of, loose_ends, restrictiveness


def projects_of(link):
    return link.source.split("/")[0], link.target.split("/")[0]


@pytest.mark.parametrize("asked", [0, 0.25, 0.6, 1])
def test_a_project_has_the_nearest_restrictiveness_and_no_redundant_link(asked, made):
    program, measures = made(f"[project]\nactivities = 22\nrestrictiveness = {asked}")
    for p, reported in enumerate(measures.projects):
        graph = graph_of(program, p)
        assert restrictiveness(graph) == pytest.approx(asked, abs=0.51 / 190)
        assert reported.restrictiveness.reached == pytest.approx(restrictiveness(graph))
        assert reported.complexity.reached == pytest.approx(complexity(graph))
        assert set(nx.transitive_reduction(graph).edges) == set(graph.edges)


@pytest.mark.parametrize("seed", range(3))
def test_both_measures_and_all_limits_hold_at_once(seed, made):
    keys = "activities = 32, restrictiveness = 0.6, complexity = 1.8, start_activities = 3"
    keys += ", end_activities = [2, 4], max_successors = 3, max_predecessors = 4"
    graph = graph_of(made(f"projects = 1\nproject = {{ {keys} }}", seed).program, 0)
    assert restrictiveness(graph) == pytest.approx(0.6, abs=0.1)
    assert complexity(graph) == pytest.approx(1.8, abs=0.1)
    assert [node for node in sorted(graph) if not graph.in_degree(node)] == [1, 2, 3]
    assert 2 <= loose_ends(graph.out_degree) <= 4
    assert max(degree for _, degree in graph.out_degree) <= 3
    assert max(degree for _, degree in graph.in_degree) <= 4


@pytest.mark.parametrize("projects", [4, 40])
@pytest.mark.parametrize(
    ("key", "asked", "measure"),
    [
        ("restrictiveness", 0.3, restrictiveness),
        ("restrictiveness", 0.75, restrictiveness),
        ("complexity", 1.7, complexity),
    ],
)
def test_links_across_projects_reach_the_programs_measure(projects, key, asked, measure, made):
    limits = "max_successors = 3\nmax_predecessors = 2"
    program, measures = made(f"projects = {projects}\n[program]\n{key} = {asked}\n{limits}")
    graph = graph_of(program)
    assert measure(graph) == pytest.approx(asked, abs=0.1)
    assert getattr(measures.program, key).reached == pytest.approx(measure(graph))
    assert all(len(set(projects_of(link))) == 2 for link in program.links)
    across = nx.DiGraph([(link.source, link.target) for link in program.links])
    assert max(degree for _, degree in across.out_degree) <= 3
    assert max(degree for _, degree in across.in_degree) <= 2
    alone = made(f"projects = {projects}").program
    assert [p.activities for p in program.projects] == [p.activities for p in alone.projects]


def test_a_project_lag_chooses_the_activity_that_the_next_project_waits_for(made):
    text = "project.activities = 9\nproject.2.project_lag = 1\nproject.4.project_lag = 0.5"
    links = made(text).program.links
    assert [(link.source, link.target) for link in links] == [("1/9", "2/1"), ("3/5", "4/1")]


def test_project_lags_come_before_the_programs_restrictiveness(made):
    program, measures = made("program.restrictiveness = 0.2\nproject.project_lag = 1")
    assert len(program.links) == 3
    assert f"restrictiveness {restrictiveness(graph_of(program)):.2f}" in measures.notes[0]


@pytest.mark.parametrize("most", ["[6, 9]", '"any"'])
def test_a_share_of_the_links_are_lags_and_the_sink_still_ends_the_project(most, made):
    keys = f"activities = 20, lag_fraction = 0.3, min_lag = [-3, 4], max_lag = {most}"
    program = made(f"project = {{ {keys} }}").program
    plan = earliest_plan(program)
    verdict = bidplan.check(program, {"activities": plan})
    assert verdict.feasible
    for p, project in enumerate(program.projects):
        assert abs(len(project.links) - 0.3 * graph_of(program, p).number_of_edges()) <= 0.5
        assert all(link.type == "SS" and -3 <= link.lag <= 4 for link in project.links)
        assert {link.max_lag for link in project.links} <= (
            {None} if "any" in most else {6, 7, 8, 9}
        )
        assert plan[20 * p + 19]["start"] == verdict.projects[p].finish == project.due


def test_lags_that_no_schedule_meets_are_left_out_with_a_note(made):
    program, measures = made(
        "[project]\nactivities = 20\nlag_fraction = 1\nmin_lag = 3\nmax_lag = 3"
    )
    assert bidplan.check(program, {"activities": earliest_plan(program)}).feasible
    assert f"and {sum(len(p.links) for p in program.projects)} are" in measures.notes[0]


@pytest.mark.parametrize("design", "ABCDE")
@pytest.mark.parametrize("own", ["easy", "hard"])
@pytest.mark.parametrize("shared", ["easy", "hard"])
def test_every_preset_has_a_plan(design, own, shared):
    for projects, activities in ((1, 3), (4, 4), (4, 12), (30, 10)):
        program = generate(preset(design, projects, activities, own, shared), activities).program
        assert [len(project.activities) for project in program.projects] == [activities] * projects
        assert bidplan.check(program, {"activities": earliest_plan(program)}).violations == ()
        kinds = {"A": 0, "B": 1}.get(design, 2)
        assert len(program.resources) == kinds * (3 if shared == "hard" else 1)
        assert design in "DE" or not program.links


def test_a_clash_names_the_project_the_keys_and_the_closest_network(made):
    with pytest.raises(InputError) as caught:
        made("[project.3]\nrestrictiveness = 0.9\ncomplexity = 5")
    for words in ("spec.toml: project 3", "restrictiveness = 0.9 and complexity = 5", "closest"):
        assert words in str(caught.value)
