from tests.rules.fixtures import install, workplace

__all__ = ["install", "workplace"]
