"""The files that HAMMER saves, ROOT trees among them, as tensors."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Sequence

from .._binding.context import Context, Run
from .._binding.library import FilePath, Handle, call, options, string_array
from .._errors import Error


def import_files(
    tensors: Handle,
    paths: Sequence[FilePath],
    context: Context | None,
    **settings: str | None,
) -> None:
    """The library reads plain files, so each tree is first written as one."""
    from ..hammerlib._records import is_root_file, read_records

    with tempfile.TemporaryDirectory() as folder:
        plain: list[FilePath] = list(paths)
        for i, path in enumerate(paths):
            if is_root_file(path):
                plain[i] = os.path.join(folder, f"{i}-{os.path.basename(path)}")
                with open(plain[i], "wb") as file:
                    for record in read_records(path):
                        record.save(file)
        try:
            with Run(context) as run:
                call(
                    "tensors_import",
                    tensors,
                    string_array(plain),
                    len(plain),
                    options(**settings),
                    run,
                )
        except Error as error:
            message = str(error)
            for own, given in zip(plain, paths, strict=True):
                message = message.replace(os.fspath(own), os.fspath(given))
            raise type(error)(message) from None
