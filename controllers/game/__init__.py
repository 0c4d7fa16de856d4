"""A supervisor that plays a min-max game against an uncertain demand."""

from controllers.game.controller import Game

__all__ = ["Game"]
