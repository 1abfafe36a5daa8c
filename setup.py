"""Hand the facts in settings.ini to setuptools."""

from configparser import ConfigParser

from setuptools import setup

parser = ConfigParser()
parser.read("settings.ini", encoding="utf-8")
settings = parser["DEFAULT"]


def requirements(*extras: str) -> list[str]:
    return [
        requirement
        for extra in extras
        for requirement in settings[f"{extra}_requirements"].split()
    ]


setup(
    author=settings["author"],
    license_expression=settings["license"],
    keywords=settings["keywords"].split(", "),
    install_requires=settings["requirements"].split(),
    extras_require={
        "files": requirements("files"),
        "learn": requirements("learn"),
        "dask": requirements("dask"),
        "test": requirements("files", "learn", "dask", "test"),
        "dev": requirements("files", "learn", "dask", "test", "dev"),
    },
)
