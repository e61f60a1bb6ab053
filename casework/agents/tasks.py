from celery import shared_task

from casework.agents.colleagues import workers


@shared_task
def run_agents() -> None:
    workers.start_threads()
