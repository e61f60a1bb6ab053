"""Hosts that honest people and criminals share, and that must never be listed whole."""

import re

# These give each user a page.
_PLATFORMS = frozenset(
    [
        "facebook.com",
        "fb.com",
        "fb.me",
        "m.me",
        "instagram.com",
        "threads.net",
        "whatsapp.com",
        "wa.me",
        "t.me",
        "telegram.me",
        "telegram.org",
        "x.com",
        "twitter.com",
        "linkedin.com",
        "tiktok.com",
        "youtube.com",
        "youtu.be",
        "reddit.com",
        "pinterest.com",
        "snapchat.com",
        "discord.com",
        "discord.gg",
        "skype.com",
        "line.me",
        "signal.me",
        "vk.com",
        "google.com",
        "goo.gl",
        "forms.gle",
        "apple.com",
        "microsoft.com",
        "dropbox.com",
        "github.com",
        "trustpilot.com",
        "linktr.ee",
        "bit.ly",
        "tinyurl.com",
        "t.co",
        "gmail.com",
        "outlook.com",
        "hotmail.com",
        "yahoo.com",
        "icloud.com",
        "proton.me",
        "protonmail.com",
        "paypal.com",
        "paypal.me",
        "gov.au",
    ]
)
# These give each user a subdomain.
_LANDLORDS = frozenset(
    [
        "wixsite.com",
        "wix.com",
        "weebly.com",
        "wordpress.com",
        "blogspot.com",
        "medium.com",
        "substack.com",
        "squarespace.com",
        "myshopify.com",
        "godaddysites.com",
        "webflow.io",
        "github.io",
        "netlify.app",
        "vercel.app",
        "pages.dev",
        "web.app",
        "firebaseapp.com",
        "herokuapp.com",
        "azurewebsites.net",
        "amazonaws.com",
        "s3.amazonaws.com",
        "cloudfront.net",
        "carrd.co",
        "notion.site",
    ]
)
_REGISTRY = re.compile(r"(?:com|net|org|co|gov|edu|asn|id|ac)\.[a-z]{2}")


def parents(host: str) -> list[str]:
    """The host and each domain that it is under, short of the top level."""
    labels = host.split(".")
    return [".".join(labels[start:]) for start in range(len(labels) - 1)]


def is_shared(host: str) -> bool:
    return host in _LANDLORDS or bool(_REGISTRY.fullmatch(host)) or not _PLATFORMS.isdisjoint(parents(host))
