name: Check a pull request

on: pull_request

permissions:
  contents: read

jobs:
  quick:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - run: make lint test
      # The build runs every lesson. The site's scripts then run in the runner's Chrome.
      - run: make book
      - run: .venv/bin/pytest -n 2 tests/site/test_{study,selfchecks,live,slides}.py
        env:
          SMALLCIRCUITS_REQUIRE_BROWSER: "1"
