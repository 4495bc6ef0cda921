"""How a log is read, without storing it."""


def preview(tool, log, *flags):
    """The first edges, each as "SOURCE > TARGET", with " = KIND" and " @ TIME" if it has them; and the notes."""
    done = tool.run("ingest", "preview.db", tool.write("log", log).name, "--dry-run", *flags)
    names, *rows = (line.split("\t") for line in done.stdout.splitlines())
    edges = []
    for row in (dict(zip(names, cells, strict=True)) for cells in rows):
        extras = "".join(f" {mark} {row[key]}" for mark, key in (("=", "kind"), ("@", "time")) if row.get(key))
        edges.append(f"{row['source']} > {row['target']}{extras}")
    return edges, done.stderr


def edges_of(tool, log, *flags):
    return preview(tool, log, *flags)[0]
