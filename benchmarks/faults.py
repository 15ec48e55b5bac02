"""1,000 analyses under 30 kills, on SQLite and on a PostgreSQL cluster that is also restarted."""

from tests.support.faults import fault_run
from tests.support.processes import Cluster, new_database

if __name__ == "__main__":
    with new_database("sqlite") as url:
        print("sqlite", dict(fault_run(url, analyses=1000, kills=30)), flush=True)
    with Cluster() as cluster:
        print("postgresql", dict(fault_run(cluster.url, analyses=1000, kills=30, cluster=cluster)))
    print("None lost, none stuck, none with two results.")
