"""Whether Airflow's services are alive, as its API server sees them.

python -m lossbook.orchestration.health http://127.0.0.1:8080 scheduler
"""

import json
import sys
import urllib.request


def is_healthy(address: str, *components: str) -> bool:
    """Components are `metadatabase`, `scheduler` and `dag_processor`."""
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with without_proxy.open(f"{address}/api/v2/monitor/health", timeout=10) as response:
            health = json.load(response)
    except OSError:
        return False
    return all(health[component]["status"] == "healthy" for component in components)


if __name__ == "__main__":
    sys.exit(0 if is_healthy(*sys.argv[1:]) else 1)
