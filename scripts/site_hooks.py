"""MkDocs hooks: the README as the home page, the API reference, and links that leave docs/."""

import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[1]
PUBLIC_MODULES = ["", ".datasets", ".discovery", ".kernels", ".plugin", ".hookspecs", ".testing"]
LINK = re.compile(r"\[([^\]]*)\]\((?!http)([^)#]+)(#[^)]*)?\)")


def on_files(files, config):
    """Add the generated pages, and order all as the README's last table lists them."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    generated = {"index.md": readme}
    for name in PUBLIC_MODULES:
        generated[f"reference/cikit{name}.md"] = f"# cikit{name}\n\n::: cikit{name}\n"
    for path, content in generated.items():
        files.append(File.generated(config, path, content=content))
    listed = ["index.md", *re.findall(r"^\| \[.*?\]\(docs/([^)#]+)\)", readme, flags=re.MULTILINE)]
    pages = [file.src_uri for file in files.documentation_pages()]
    reference = [page for page in pages if page.startswith("reference/")]
    manual = [page for page in dict.fromkeys([*listed, *pages]) if page not in reference]
    config.nav = [*manual, {"API reference": reference}]
    return files


def on_page_markdown(markdown, page, config, files):
    """Point links from docs/. One to a file of the repository becomes plain text."""
    docs = Path(config.docs_dir).resolve()
    folder = ROOT if page.file.src_uri == "index.md" else docs

    def relink(link):
        target = (folder / link[2]).resolve()
        if target.is_relative_to(docs):
            return f"[{link[1]}]({target.relative_to(docs).as_posix()}{link[3] or ''})"
        if target == ROOT / "README.md":
            return f"[{link[1]}](index.md{link[3] or ''})"
        if not target.exists():
            return link[0]
        path = target.relative_to(ROOT).as_posix()
        return f"`{path}`" if link[1] == path else f"{link[1]} (`{path}`)"

    return LINK.sub(relink, markdown)
