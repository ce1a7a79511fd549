"""The example of the plugin author's guide, installed from the page itself."""

import re
import tomllib
from pathlib import Path

GUIDE = Path(__file__).parents[2] / "docs" / "plugin-guide.md"


def install(folder):
    """Write what an installer would. With `folder` on `sys.path`, pluggy finds the plugin by its entry point."""
    blocks = dict(re.findall(r"^```(\w+)\n(.*?)^```$", GUIDE.read_text("utf-8"), re.MULTILINE | re.DOTALL))
    project = tomllib.loads(blocks["toml"])["project"]
    ((name, module),) = project["entry-points"]["rao"].items()
    metadata = folder / f"{project['name'].replace('-', '_')}-{project['version']}.dist-info"
    metadata.mkdir(parents=True)
    (metadata / "METADATA").write_text(
        f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: {project['version']}\n"
    )
    (metadata / "entry_points.txt").write_text(f"[rao]\n{name} = {module}\n")
    (folder / f"{module}.py").write_text(blocks["python"], "utf-8")
    return folder
