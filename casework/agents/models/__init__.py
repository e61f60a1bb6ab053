from casework.agents.models.contexts import Edition, Transcript, WrittenContext
from casework.agents.models.runs import Conversation, Exchange, Run

__all__ = ["Conversation", "Edition", "Exchange", "Run", "Transcript", "WrittenContext"]
