"""A user's script that has a Ray session of its own. `test_ray.py` runs it."""

import bidplan
from bidplan.bus.keeper import start_ray
from bidplan.protocol.values import number
from tests.support.brute_force import BruteForce
from tests.support.random_programs import random_program


def main():
    start_ray(cpus=2)
    import ray

    node, agreed = ray.get_runtime_context().get_node_id(), 0
    for seed in range(1000, 1100):
        program = random_program(seed, activities=(4, 5))
        quick = bidplan.solve(program, bus="inline", rounds=1)
        if quick.status in ("optimal", "infeasible"):
            continue  # Ray would have nothing to do
        optimum = BruteForce(program).optimum()
        result = bidplan.solve(program, 200, bus="ray", actors="per-project")
        assert result.run.bus == "ray"
        assert result.status == ("infeasible" if optimum is None else "optimal")
        assert result.objective == result.bound == (None if optimum is None else number(optimum))
        print(seed, "agrees")
        if (agreed := agreed + 1) == 4:
            break
    assert ray.get_runtime_context().get_node_id() == node
    assert ray.get(ray.remote(num_cpus=2)(lambda: 7).remote(), timeout=60) == 7  # CPUs are free
    ray.shutdown()


if __name__ == "__main__":
    main()
