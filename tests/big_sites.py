"""A line of any number of 100 m sections, and a short scenario at its far end."""

from tests.support import expect, fault, reset, train


def long_line(folder, sections, joined=False):
    """Every tenth section is a sequenced track circuit. It is one track unless `joined`."""

    def at(metres):
        return f"t{metres // 100}@{metres % 100}" if joined else f"t0@{metres}"

    tracks = sections + 3 if joined else 1
    lines = ['format = 1\nname = "Long line"\nline_speed_kmh = 360\n[tracks]']
    lines += [f"t{n} = {{ length_m = {100 * (sections + 3) // tracks} }}" for n in range(tracks)]
    lines += ["[joins]"]
    lines += [f'J{n} = {{ a = "t{n - 1}.end", b = "t{n}.start" }}' for n in range(1, tracks)]
    marks = range(1, sections + 2)
    lines += ["[heads]", *(f'H{n} = {{ at = "{at(100 * n)}" }}' for n in marks)]
    lines += [
        "[joints]",
        *(f'K{n} = {{ at = "{at(100 * n)}" }}' for n in marks if n % 10 in (5, 6)),
    ]
    lines += ["[sections]"]
    for n in marks[:-1]:
        kind = '"track_circuit", sequenced = true' if n % 10 == 5 else '"axle_counter"'
        keys = f'type = {kind}, at = "{at(100 * n + 50)}", resets = ["unconditional"]'
        lines.append(f"{n}T = {{ {keys} }}")
    path = folder / "line.toml"
    path.write_text("\n".join(lines))

    steps = reset(2) + train(3.5, at(100 * sections + 130), "start", speed=360, distance_m=160)
    steps += fault(5, "link_cut", f"H{sections - 7}")
    quiet = [f"{n}T" for n in marks[:-1] if n not in (sections - 1, sections - 7, sections - 8)]
    cut = f"{sections - 7}T {sections - 8}T"
    return path, steps + expect(6.5, clear=" ".join(quiet), occupied=f"{sections - 1}T", failed=cut)
