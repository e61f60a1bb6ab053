"""The catalogue on the SDK's server. The SDK is slow to import, so only a process that speaks MCP imports this."""

import json
import logging
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from typing import Any

from mcp import MCPError, types
from mcp.server import Server, ServerRequestContext
from mcp.server.context import CallNext, HandlerResult
from pydantic import ValidationError

from casework.access.models import User
from casework.agents.accounts import holder_of
from casework.agents.contexts.shapes import SHAPES
from casework.agents.server import catalogue
from casework.agents.server.threads import Threads
from casework.agents.visits import FAILED, record_refusal
from casework.common.errors import NotAllowed, Refused

Request = ServerRequestContext[Any, Any]
_JSON = "application/json"
_log = logging.getLogger(__name__)


@cache
def _tools() -> list[types.Tool]:
    return [
        types.Tool(
            name=name,
            description=tool.description,
            input_schema=tool.arguments.model_json_schema(),
            output_schema=tool.reply.model_json_schema(),
            annotations=types.ToolAnnotations(
                read_only_hint=not tool.writes, destructive_hint=False, open_world_hint=False
            ),
        )
        for name, tool in catalogue.TOOLS.items()
    ]


async def _list_tools(request: Request, params: object) -> types.ListToolsResult:
    return types.ListToolsResult(tools=_tools())


async def _list_resources(request: Request, params: object) -> types.ListResourcesResult:
    named = [(f"{catalogue.SCHEMAS}{type}", f"{type} schema", shape.__doc__) for type, shape in SHAPES.items()]
    named.append((catalogue.SOP, "SOP", "The live rules, escalation criteria and scripts."))
    return types.ListResourcesResult(
        resources=[types.Resource(uri=uri, name=name, description=text, mime_type=_JSON) for uri, name, text in named]
    )


async def _list_templates(request: Request, params: object) -> types.ListResourceTemplatesResult:
    template = types.ResourceTemplate(
        uri_template=catalogue.CONTEXT_TEMPLATE,
        name="A case's context",
        description=f"As read_context gives it. The types are {', '.join(SHAPES)}.",
        mime_type=_JSON,
    )
    return types.ListResourceTemplatesResult(resource_templates=[template])


def _text(data: Any) -> str:
    return json.dumps(data, ensure_ascii=False)


def build_server(threads: Threads, token_of: Callable[[Request], str]) -> Server[Any]:
    """The token is checked for every call, so that revoking it also ends a session that is open."""

    async def as_caller(request: Request, work: Callable[[User], Any]) -> Any:
        def signed_in() -> Any:
            if (actor := holder_of(token_of(request))) is None:
                raise NotAllowed("The token is no longer valid. Ask an administrator for a new one.")
            return work(actor)

        try:
            return await threads.run(signed_in)
        except Refused:
            raise
        except Exception as error:
            # Its text could quote a record.
            _log.exception("MCP request %s failed", request.method)
            raise Refused(FAILED) from error

    async def call_tool(request: Request, params: types.CallToolRequestParams) -> types.CallToolResult:
        try:
            reply = await as_caller(request, lambda by: catalogue.call_tool(params.name, params.arguments or {}, by))
        except Refused as refusal:
            return types.CallToolResult(content=[types.TextContent(text=str(refusal))], is_error=True)
        return types.CallToolResult(content=[types.TextContent(text=_text(reply))], structured_content=reply)

    async def read_resource(request: Request, params: types.ReadResourceRequestParams) -> types.ReadResourceResult:
        try:
            found = await as_caller(request, lambda by: catalogue.read_resource(params.uri, by))
        except Refused as refusal:
            raise MCPError(types.INVALID_PARAMS, str(refusal)) from None
        contents = types.TextResourceContents(uri=params.uri, mime_type=_JSON, text=_text(found))
        return types.ReadResourceResult(contents=[contents])

    async def record_malformed(request: Request, call_next: CallNext) -> HandlerResult:
        try:
            return await call_next(request)
        except ValidationError:
            if request.method in ("tools/call", "resources/read"):
                why = "The request was malformed."
                await as_caller(request, lambda by: record_refusal(request.method, why, actor=by))
            raise

    server: Server[Any] = Server(
        "casework",
        version=version("casework"),
        instructions=catalogue.INSTRUCTIONS,
        on_list_tools=_list_tools,
        on_call_tool=call_tool,
        on_list_resources=_list_resources,
        on_list_resource_templates=_list_templates,
        on_read_resource=read_resource,
    )
    server.middleware.append(record_malformed)  # type: ignore[arg-type]
    return server
