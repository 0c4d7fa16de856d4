"""A controller in another process, over BOPTEST's protocol. It needs only `requests`.

cosim serve
python rest_client.py [URL]
"""

import json
import sys

import requests

url = sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8000"
http = requests.Session()
testid = http.post(f"{url}/testcases/combi-house/select").json()["testid"]


def call(method, route, **body):
    reply = http.request(method, f"{url}/{route}/{testid}", json=body).json()
    if reply["status"] != 200:
        sys.exit(reply["message"])
    return reply["payload"]


state = call("GET", "state")
while state:  # empty once the scenario is over
    limit = 0.0 if state["T_store_top_y"] > 328.15 else 1.0
    state = call("POST", "advance", boiler_limit_u=limit, boiler_limit_activate=1)

print(json.dumps(call("GET", "kpi") | call("GET", "kpis"), indent=1))
http.put(f"{url}/stop/{testid}")
