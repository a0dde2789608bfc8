"""Module paths of earlier releases, which users' pickles, ``_target_``s and programs still name.

To keep a path working after its module has moved, add it to ``MOVED``. Nothing is imported until it is used.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType

# The old module, and the module that now has its names.
MOVED = {
    "sinrtrack.chain.api": "sinrtrack.commands.api",
    "sinrtrack.chain.result": "sinrtrack.commands.result",
    "sinrtrack.channel.llvm": "sinrtrack.channel.scene.llvm",
    "sinrtrack.support.errors": "sinrtrack.errors",
}


class _Importer:
    """Python asks this last, so it never hides a module that exists."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        is_package = any(old.startswith(f"{name}.") for old in MOVED)
        if name not in MOVED and not is_package:
            return None
        return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]

    def get_code(self, name: str) -> CodeType:
        """For ``python -m``."""
        return compile(f"import runpy; runpy.run_module({MOVED[name]!r}, run_name='__main__')", name, "exec")

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's plain empty module will do."""

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ in MOVED:  # otherwise it is only a package above an old module
            names = vars(import_module(MOVED[module.__name__]))
            vars(module).update({name: value for name, value in names.items() if not name.startswith("__")})


def install() -> None:
    sys.meta_path.append(_Importer())
    # ``import sinrtrack`` alone used to be enough for ``except sinrtrack.support.errors.SinrtrackError``.
    import_module("sinrtrack.support.errors")
