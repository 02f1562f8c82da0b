"""The bundled audits and `verify`, each in a new process. Nothing is cached on disk."""

from measure import command

for line in (
    "--help",
    "list",
    "audit hillier dufour",
    "audit hillier dufour --digits 100",
    "audit csw",
    "audit",
    "audit --prove",
    "verify",
):
    command(f"conecheck {line}", *line.split())
