from casework.agents.models.contexts import Edition, Transcript, WrittenContext

__all__ = ["Edition", "Transcript", "WrittenContext"]
