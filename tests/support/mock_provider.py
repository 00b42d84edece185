"""oidc-provider-mock on loopback, in a process of its own: ``python mock_provider.py PORT FIRST_DELAY_S``."""

import re
import sys
import time

import oidc_provider_mock

if __name__ == "__main__":
    # It has the coordinator's e-mail address, which the provider does not vouch for.
    unverified = oidc_provider_mock.User(
        sub="unverified", claims={"email": "coordinator@example.org", "email_verified": False}
    )
    app = oidc_provider_mock.app(user_claims=[unverified])
    delays_s = [float(sys.argv[2])]

    @app.before_request
    def slow_to_wake():
        if delays_s:
            time.sleep(delays_s.pop())

    @app.after_request
    def without_the_stylesheet_from_a_cdn(response):
        response.set_data(re.sub(rb"<link[^>]*>", b"", response.get_data()))
        return response

    app.run("127.0.0.1", int(sys.argv[1]))
