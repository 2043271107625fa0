"""The app's own files."""

import hashlib
from html import escape
from pathlib import Path

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.responses import HTMLResponse

from replan.app.guards import Access
from replan.report.charts.styles import STYLES

STATIC = Path(__file__).with_name("static")
TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
SLANTS = {"/": "rising", "\\": "falling", "x": "both"}


def changes_sheet() -> str:
    """The signs and colours of changes are those of the page to share."""
    values = {
        f"{name}-{part}": value
        for name, style in ((name, STYLES[name]) for name in ("added", "moved", "dropped"))
        for part, value in {
            "edge": style.edge,
            "fill": style.fill,
            "hatch": style.hatch_colour,
            "slant": SLANTS[style.hatch],
            "sign": f'"{style.sign}"',
        }.items()
    }
    for name in ("later", "earlier"):
        style = STYLES[name]
        values |= {f"{name}-edge": style.edge, f"{name}-fill": style.fill, f"{name}-sign": f'"{style.sign}"'}
    return ":root {\n" + "".join(f"  --{name}: {value};\n" for name, value in values.items()) + "}\n"


def own_files() -> dict[str, bytes]:
    """They are served from memory, so no address is ever looked up on the disk."""
    paths = sorted(path for path in STATIC.rglob("*") if path.suffix in TYPES)
    return {"changes.css": changes_sheet().encode()} | {p.relative_to(STATIC).as_posix(): p.read_bytes() for p in paths}


def add_pages(app: FastAPI, access: Access) -> None:
    """The files' addresses hold a digest of them all, so a browser may keep them until replan is upgraded."""
    files = own_files()
    digest = hashlib.sha256(b"".join(files.values())).hexdigest()[:12]
    modules = "".join(f'<link rel="modulepreload" href="static/{name}">\n' for name in files if name.endswith(".js"))
    page = (STATIC / "index.html").read_text(encoding="utf-8").replace("</head>", f"{modules}</head>")
    page = page.replace('"static/', f'"static/{digest}/')

    async def index(request: Request) -> Response:
        """The token in the address becomes a cookie, which scripts cannot read and other sites do not send."""
        given = access.admits(request.query_params.get("token"))
        start = request.app.state.workspace.start() * given
        response = HTMLResponse(page.replace("<body>", f'<body data-start="{escape(start)}">'))
        if given:  # A proxy that adds the token keeps it to itself.
            secure = (access.public_url or "").startswith(f"https://{request.headers['host']}")
            response.set_cookie(access.cookie, access.token, httponly=True, samesite="strict", secure=secure)
        return response

    async def file(request: Request) -> Response:
        if (name := request.path_params["name"]) not in files:
            raise HTTPException(404)
        kept = {"Cache-Control": "private, max-age=31536000, immutable"}
        return Response(files[name], headers=kept, media_type=TYPES[Path(name).suffix])

    app.add_route("/", index, include_in_schema=False)
    app.add_route(f"/static/{digest}/{{name:path}}", file, include_in_schema=False)
