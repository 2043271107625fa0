"""Synthetic video files on servers."""

from random import Random

from replan.samples import Sample, Tables


def _catalogue(views: list[int], sizes: list[int], servers: int) -> Tables:
    films = [
        {"item": f"film-{number:03}", "profit": viewers, "storage": size, "load": viewers * size // 400 + 1}
        for number, (viewers, size) in enumerate(zip(views, sizes), 1)
    ]
    return {
        "options": films,
        "resources": [{"resource": f"server-{n}", "storage": 400, "load": 900} for n in range(1, servers + 1)],
    }


def make() -> Sample:
    rng = Random(5)
    views, sizes = [round(6000 / rank**0.6) for rank in range(1, 201)], [rng.randint(4, 40) for _ in range(200)]
    later = [viewers * (8 if rank % 40 == 39 else 1) for rank, viewers in enumerate(views)]
    hits = _catalogue(later, sizes, 6)["options"][39::40]
    return Sample(
        story="A synthetic catalogue: 200 films compete for six servers' storage and streaming load.",
        before=_catalogue(views, sizes, 6),
        disturbance="Five films become hits, and their load grows with them.",
        events=[
            {"event": "set", "where": f"item={film['item']}", "set": f"profit={film['profit']};load={film['load']}"}
            for film in hits
        ],
    )
