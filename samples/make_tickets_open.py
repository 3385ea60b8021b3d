"""Write tickets_open.xes.gz: tickets.xes.gz as an export of 11 March 2024 would have had it."""

import gzip
from datetime import UTC, datetime
from pathlib import Path
from xml.etree import ElementTree

EXPORTED = datetime(2024, 3, 11, 9, tzinfo=UTC)
XES = "http://www.xes-standard.org/"


def is_past(event: ElementTree.Element) -> bool:
    stamp = next(part for part in event if part.get("key") == "time:timestamp")
    return datetime.fromisoformat(stamp.attrib["value"]) <= EXPORTED


def cut(xml: bytes) -> bytes:
    log = ElementTree.fromstring(xml)
    for trace in log.findall(f"{{{XES}}}trace"):
        for event in trace.findall(f"{{{XES}}}event"):
            if not is_past(event):
                trace.remove(event)
        if trace.find(f"{{{XES}}}event") is None:
            log.remove(trace)
    ElementTree.register_namespace("", XES)
    return bytes(ElementTree.tostring(log, "UTF-8", xml_declaration=True))


if __name__ == "__main__":
    folder = Path(__file__).parent
    whole = gzip.decompress((folder / "tickets.xes.gz").read_bytes())
    (folder / "tickets_open.xes.gz").write_bytes(gzip.compress(cut(whole), mtime=0))
