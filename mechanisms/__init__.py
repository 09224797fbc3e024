"""Load and strength in, Z out; fault trees and default distributions."""

__all__: list[str] = []
