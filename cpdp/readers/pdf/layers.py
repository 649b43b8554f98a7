"""A PDF's layers, which it calls optional content."""

from typing import Any, NamedTuple


class Layer(NamedTuple):
    """What some content belongs to."""

    names: tuple[str, ...] = ()
    hidden: bool = False


def entry(dictionary: Any, key: str, default: Any = None) -> Any:
    """With any reference followed, which pypdf's `get` does not do."""
    return dictionary[key] if key in dictionary else default  # noqa: SIM401


def hidden_layers(catalogue: Any) -> set[int]:
    """The object numbers of those that are off when the file is opened."""
    layers = entry(catalogue, "/OCProperties", {})
    usual = entry(layers, "/D", {})

    def numbers(owner: Any, key: str) -> set[int]:
        return {reference.idnum for reference in entry(owner, key, ())}

    off = numbers(layers, "/OCGs") - numbers(usual, "/ON") if entry(usual, "/BaseState") == "/OFF" else set()
    return off | numbers(usual, "/OFF")


def layer_of(condition: Any, hidden: set[int]) -> Layer:
    """From a layer itself, or from a membership of several."""
    groups = entry(condition, "/OCGs", ()) if entry(condition, "/Type") == "/OCMD" else condition
    groups = [group.get_object() for group in (groups if isinstance(groups, list | tuple) else [groups])]
    shown = [getattr(group.indirect_reference, "idnum", None) not in hidden for group in groups]
    visible = {
        "/AnyOn": any(shown),
        "/AllOn": all(shown),
        "/AnyOff": not all(shown),
        "/AllOff": not any(shown),
    }
    names = tuple(str(group["/Name"]) for group in groups if "/Name" in group)
    if "/VE" in condition:
        return Layer(names, not _holds(condition["/VE"], hidden))
    return Layer(names, bool(groups) and not visible[entry(condition, "/P", "/AnyOn")])


def _holds(expression: Any, hidden: set[int]) -> bool:
    """Whether a visibility expression is true. It is a layer, or And, Or or Not with further expressions."""
    expression = expression.get_object()
    if not isinstance(expression, list):
        return getattr(expression.indirect_reference, "idnum", None) not in hidden
    operands = [_holds(operand, hidden) for operand in expression[1:]]
    return {"/And": all(operands), "/Or": any(operands), "/Not": not any(operands)}[expression[0]]
