"""The File menu: opening, saving, exporting and recovering reviews."""

from collections.abc import Callable
from functools import partial

from fmm_workbench.ui.commands import Command
from fmm_workbench.ui.documents.current import Current
from fmm_workbench.ui.documents.errors import ErrorReporter
from fmm_workbench.ui.documents.exporting import export
from fmm_workbench.ui.documents.loading_marks import choose_marks
from fmm_workbench.ui.documents.opening import Opener
from fmm_workbench.ui.documents.recent import Recent
from fmm_workbench.ui.documents.recovery import Recovery
from fmm_workbench.ui.documents.saving import Saver
from fmm_workbench.ui.host import Host


def install(host: Host) -> None:
    ErrorReporter(host)
    current, recent = Current(host), Recent(host)
    saver = Saver(host, current, recent)
    opener = Opener(host, current, saver, recent)
    recovery = Recovery(host, current, saver, opener)
    host.opener = opener.open
    host.add_close_guard(saver.may_close)
    host.started.connect(recovery.offer)

    def add(
        section: int,
        name: str,
        text: str,
        run: Callable[[], object],
        tip: str,
        key: str = "",
        needs_review: bool = True,
    ) -> None:
        keys, enabled = (key,) if key else (), host.session.is_open if needs_review else None
        host.add_command(
            Command(f"file.{name}", "File", text, run, keys, tip, enabled, None, section)
        )

    always = partial(add, needs_review=False)
    always(10, "open", "&Open…", opener.choose, "Open a recording or a saved review.", "Ctrl+O")
    always(
        10,
        "open_folder",
        "Open &Folder…",
        opener.choose_folder,
        "Work through a folder's recordings.",
        "Ctrl+Shift+O",
    )
    always(10, "demo", "Open the &Demo", opener.open_demo, "Five minutes of MIT-BIH record 208.")
    recent.add_menu(10)
    add(20, "save", "&Save", saver.save, "Save the review.", "Ctrl+S")
    add(20, "save_as", "Save &As…", saver.save_as, "Save it under another name.", "Ctrl+Shift+S")
    add(
        20,
        "export",
        "&Export…",
        partial(export, host, current),
        "Write WFDB annotations and a CSV table.",
        "Ctrl+E",
    )
    add(
        60,
        "load_marks",
        "&Load Marks to Correct…",
        partial(choose_marks, host),
        "Take the marks of a WFDB annotation file as your starting point.",
    )
    add(
        60,
        "start_over",
        "Start a &New Review",
        opener.start_over,
        "Open this recording afresh. The saved review stays as it is.",
    )
    always(
        60,
        "recover",
        "&Recover Unsaved Work…",
        recovery.offer_on_request,
        "Bring back edits after a crash.",
    )
    always(
        60,
        "reviewer",
        "Re&viewer's Name…",
        current.ask_reviewer,
        "The name that is kept with each of your edits.",
    )
    add(80, "close", "&Close", opener.close, "Close this review.", "Ctrl+W")
