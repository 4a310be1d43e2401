"""Published schemas and other products' documents, where GMS_REFERENCE_DATA names their folder."""
import functools
import os
import pathlib
import threading

from lxml import etree

_setting = os.environ.get("GMS_REFERENCE_DATA")
FOLDER = pathlib.Path(_setting).resolve() if _setting else None

_lock = threading.Lock()  # a schema has one error log


@functools.cache
def _schema():
    return etree.XMLSchema(file=str(FOLDER / "xsd/all.xsd"))


def parse_checked(body):
    """Parses XML that gmsd sent, and holds it to the published schemas if they are at hand."""
    root = etree.fromstring(body)
    if FOLDER:
        with _lock:
            assert _schema().validate(root), f"{_schema().error_log}\n{body[:2000]}"
    return root


def sample_groups():
    """The samples that are group documents; the key documents among them share the root's name."""
    files = sorted((FOLDER / "samples").glob("*.xml")) if FOLDER else []
    return [file for file in files if "group" in file.name]
