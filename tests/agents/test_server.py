"""The SDK's own client against the real command, on both transports."""

import asyncio
import json
import signal
import subprocess
from types import SimpleNamespace

import httpx2
import pytest
from mcp import Client, MCPError, StdioServerParameters
from mcp.client.streamable_http import streamable_http_client

from casework.agents.server.threads import MAX_BYTES
from tests.installation import PATIENCE_SECONDS, Installation

PING = {"jsonrpc": "2.0", "id": 1, "method": "ping"}


@pytest.fixture(scope="module")
def served():
    with Installation(migrated=True) as installation, installation.serve(command="web") as site:
        alerts = installation.folder / "alerts.csv"
        alerts.write_text("alert_id,customer_id,rule_id,amount\nA-1,K-1,RUL-TX488,9000\n")
        installation.run("load", "alerts", alerts)
        token = installation.run("adduser", "bot", "--role", "agent", "--token").stdout.strip()
        yield SimpleNamespace(installation=installation, url=site.url, token=token, log=site.log)


async def work_a_case(client):
    assert len((await client.list_tools()).tools) == 10
    resources = (await client.list_resources()).resources
    schemas = [json.loads((await client.read_resource(each.uri)).contents[0].text) for each in resources[:10]]
    assert [schema["title"] for schema in schemas][::9] == ["Alert", "Feedback"]

    async def call(tool, **arguments):
        # The client checks each reply against the tool's output schema.
        result = await client.call_tool(tool, arguments)
        return result.content[0].text if result.is_error else result.structured_content

    case = {"reference": (await call("list_cases"))["cases"][0]["reference"]}
    assert (await call("get_case", **case))["facts"]["case.amount"] == "9000.00"
    assert (await call("explain_decision", **case))["alerts"][0]["call_grounds"]["row"] == 2
    question = (await call("get_next_question", **case))["question"]
    answered = await call("record_answer", **case, question=question["id"], answer=question["choices"][0])
    assert question["id"] in answered["suggested"]
    assert (await call("add_note", **case, text="Zoë's 笔记"))["by_model"]
    assert (await call("escalate", **case, reason="Coached."))["tier"] == 2
    claims = [{"text": "Large.", "fact": "case.amount"}]
    assert (await call("recommend", **case, outcome="scam", summary="So.", claims=claims))["dropped"] == []
    version = (await call("read_context", **case, type="RiskSummary"))["version"]
    write = {**case, "type": "RiskSummary", "content": {"summary": "Risky."}, "expected_version": version}
    assert (await call("write_context", **write))["version"] == version + 1
    assert "stale" in await call("write_context", **write)
    assert "no such tool" in await call("close_case", **case)
    assert "reference: Field required" in await call("get_case")
    alert = await client.read_resource(f"casework://cases/{case['reference']}/contexts/Alert")
    assert json.loads(alert.contents[0].text)["content"]["alerts"][0]["alert_id"] == "A-1"
    with pytest.raises(MCPError, match="no such resource"):
        await client.read_resource("casework://reports")


def test_an_agent_works_a_case_over_standard_input(served):
    command, *arguments = map(str, served.installation.command)
    env = served.installation.env | {"CASEWORK_TOKEN": served.token}

    async def session():
        server = StdioServerParameters(command=command, args=[*arguments, "mcp"], env=env)
        async with Client(server, read_timeout_seconds=PATIENCE_SECONDS) as client:
            with pytest.raises(MCPError, match="at most"):
                await client.call_tool("add_note", {"text": "x" * 3 * MAX_BYTES})
            await work_a_case(client)

    asyncio.run(session())


@pytest.mark.parametrize(("path", "mode"), [("/mcp", "auto"), ("/mcp/", "legacy")])
def test_an_agent_works_a_case_over_http(served, path, mode):
    async def session():
        headers = {"Authorization": f"Bearer {served.token}"}
        async with (
            httpx2.AsyncClient(headers=headers, timeout=PATIENCE_SECONDS, trust_env=False) as http,
            Client(streamable_http_client(served.url + path, http_client=http), mode=mode) as client,
        ):
            await work_a_case(client)

    asyncio.run(session())


def test_http_wants_a_token_a_known_host_and_a_bounded_body(served):
    def post(body=PING, **headers):
        headers = {"Authorization": f"Bearer {served.token}", "Accept": "application/json"} | headers
        content = {"json": body} if isinstance(body, dict) else {"content": body}
        return httpx2.post(f"{served.url}/mcp", headers=headers, trust_env=False, **content)

    reply = post()
    assert (reply.json()["result"], "mcp-session-id" in reply.headers) == ({}, False)
    for token in ("", "Bearer", "Bearer wrong", f"Basic {served.token}", f"Bearer {served.token[:-1]}x"):
        assert post(Authorization=token).status_code == 401
    assert [post(Host=host).status_code for host in ("localhost:9", "other.example")] == [200, 400]
    assert post(Origin="https://other.example").status_code == 403
    assert post(iter([b" " * MAX_BYTES, b" "])).status_code == 413
    assert "error" in post(PING | {"method": "tools/call", "params": {"name": "get_case", "arguments": 7}}).json()
    assert "Traceback" not in served.log.read_text()


@pytest.mark.thorough
def test_the_command_stops_on_a_signal_while_it_waits_for_input(served):
    process = served.installation.start("mcp", env={"CASEWORK_TOKEN": served.token}, stdin=subprocess.PIPE)
    print(json.dumps(PING), file=process.stdin, flush=True)
    assert json.loads(process.stdout.readline())["id"] == 1
    process.terminate()
    assert (process.wait(PATIENCE_SECONDS), process.stderr.read()) == (128 + signal.SIGTERM, "")


@pytest.mark.thorough
def test_the_command_says_how_to_get_a_token_and_prints_nothing_else(served):
    result = served.installation.run("mcp", env={"CASEWORK_TOKEN": "wrong"}, status=1)
    assert (result.stdout, "casework adduser" in result.stderr) == ("", True)
