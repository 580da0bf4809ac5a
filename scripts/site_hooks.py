"""MkDocs hooks: the home page, the API reference, links, tabs, formulas and offline search."""

import html
import json
import re
from pathlib import Path
from textwrap import indent

from latex2mathml.converter import convert
from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[1]
CALLS = ["test", "effect", "importance", "test_many", "test_graph"]
MODULES = ["selection", "discovery", "kernels", "datasets", "plugin", "hookspecs", "testing"]
OTHERS = {
    "result.cikit": ["cikit._result.accessor.ResultAccessor"],
    "Backends": [f"cikit.{x}" for x in ("backend", "backends", "register", "unregister")],
    "Built-in statistics": [
        f"cikit_backends.statistics.{x}"
        for x in (
            *("splitkci.splitkci", "debiased_kci.DebiasedKCI", "kci.KCI", "circe.CIRCE", "gcm.GCM"),
            *("wgcm.WeightedGCM", "pcm.PCM", "rbpt.RBPT", "rbpt2.RBPT2"),
        )
    ],
    "Errors and warnings": [
        f"cikit.{x}"
        for x in ("CikitError", "InputError", "BackendError", "CikitWarning", "UnreliableWarning")
    ],
}
LINK = re.compile(r"\[([^\]]*)\]\((?!http)([^)#]+)(#[^)]*)?\)")
TWINS = re.compile(r"^(```python\n(?:(?!```).*\n)*```\n)\n(```r\n(?:(?!```).*\n)*```\n)", re.M)
FORMULA = re.compile(r'<(span|div) class="arithmatex">\s*\\[(\[](.*?)\\[)\]]\s*</\1>', re.DOTALL)
# A page that is opened as a file may not load a worker's script, but may make a worker from text.
SEARCH_SCRIPT = "search/worker_as_text.js"
WORKER_FROM_TEXT = """if (location.protocol === "file:") {
  const url = URL.createObjectURL(new Blob([%s]));
  window.Worker = class extends Worker { constructor() { super(url); } };
}"""


def reference_pages():
    """Yield the title, the path and the text of each page of the API reference."""
    for name in CALLS + MODULES:
        yield f"cikit.{name}", f"reference/{name}.md", f"::: cikit.{name}\n"
    for title, names in OTHERS.items():
        options = {"heading_level": 2, "show_root_full_path": False}
        options |= {"members": False} if title == "Built-in statistics" else {}
        entries = (f"::: {name}\n    options: {json.dumps(options)}\n" for name in names)
        path = f"reference/{re.sub('[ .]', '-', title.lower())}.md"
        yield title, path, "\n".join([f"# {title}\n", *entries])


def on_config(config):
    config.extra["polyfills"] = [SEARCH_SCRIPT]  # in place of the theme's, which is on the network
    config.nav[-1]["Reference"][:0] = [{title: path} for title, path, _ in reference_pages()]


def on_files(files, config):
    (worker,) = (x for x in files if re.search(r"workers/search.*\.js$", x.src_uri))
    generated = {
        "index.md": (ROOT / "README.md").read_text(encoding="utf-8"),
        SEARCH_SCRIPT: WORKER_FROM_TEXT % json.dumps(worker.content_string),
        **{path: text for _, path, text in reference_pages()},
    }
    for path, content in generated.items():
        files.append(File.generated(config, path, content=content))
    return files


def on_page_markdown(markdown, page, config, files):
    """Point links from docs/, and put an example and its twin in R on tabs."""
    docs = Path(config.docs_dir).resolve()
    folder = ROOT if page.file.src_uri == "index.md" else docs

    def relink(link):
        """A link to a file of the repository becomes plain text."""
        target = (folder / link[2]).resolve()
        if target.is_relative_to(docs):
            return f"[{link[1]}]({target.relative_to(docs).as_posix()}{link[3] or ''})"
        if target == ROOT / "README.md":
            return f"[{link[1]}](index.md{link[3] or ''})"
        if not target.exists():
            return link[0]
        path = target.relative_to(ROOT).as_posix()
        return f"`{path}`" if link[1] == path else f"{link[1]} (`{path}`)"

    def as_tabs(twins):
        python, r = (indent(code, " " * 4) for code in twins.groups())
        return f'=== "Python"\n\n{python}\n=== "R"\n\n{r}'

    return TWINS.sub(as_tabs, LINK.sub(relink, markdown))


def on_page_content(content, page, config, files):
    """Typeset formulas as MathML, which a browser shows without a script."""

    def typeset(formula):
        display = "block" if formula[1] == "div" else "inline"
        return convert(html.unescape(formula[2]), display=display)

    return FORMULA.sub(typeset, content)
