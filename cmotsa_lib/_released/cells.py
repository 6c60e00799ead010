"""Two functions of release 1.5 that read a cell. Nothing in the library uses them."""

import ast
import zlib


def checksum(cell: str) -> int:
    return zlib.crc32("".join(cell.split()).encode())


def names_in(cell: str) -> tuple[set[str], set[str]]:
    """The names that a cell sets, and those that it takes from other cells."""
    try:
        nodes = [*ast.walk(ast.parse(cell))]
    except SyntaxError:  # one of IPython's commands
        return set(), set()
    names = [node for node in nodes if isinstance(node, ast.Name)]
    own = {name.id for name in names if isinstance(name.ctx, ast.Store)}
    own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    arguments = {node.arg for node in nodes if isinstance(node, ast.arg)}
    return own, {name.id for name in names} - own - arguments
