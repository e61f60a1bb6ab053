"""Finding things in a DMN file, whichever version's namespace it uses."""

from lxml import etree

Element = etree._Element


def kind(element: Element) -> str:
    return etree.QName(element).localname


def children(element: Element | None, *kinds: str) -> list[Element]:
    """The DMN children of these kinds, or of any kind if none is given. Other tools' extensions are passed over."""
    if element is None:
        return []
    namespace = etree.QName(element).namespace
    return list(element.iterchildren(*(f"{{{namespace}}}{each}" for each in kinds or ("*",))))


def child(element: Element | None, *kinds: str) -> Element | None:
    return next(iter(children(element, *kinds)), None)


def text_of(element: Element | None, inner: str = "text") -> str:
    found = child(element, inner)
    return "" if found is None else (found.text or "").strip()


def attribute(element: Element | None, name: str) -> str:
    return "" if element is None else element.get(name, "").strip()


def name_of(element: Element) -> str:
    """The name by which expressions know an element."""
    return attribute(child(element, "variable"), "name") or attribute(element, "name") or attribute(element, "id")


def nearest_id(element: Element) -> str:
    """Ids are optional in DMN, so an element without one is reported under the closest that has one."""
    return next((found for each in (element, *element.iterancestors()) if (found := attribute(each, "id"))), "")
