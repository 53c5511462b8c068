# The regression in four shards. Copy this to .github/workflows/, and set the repository variable
# AIRPHY_GIT to the address of airphy's repository.
name: cosim
on: [push, pull_request]

jobs:
  cosim:
    runs-on: ubuntu-24.04
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    env:
      AIRPHY_GIT: ${{ vars.AIRPHY_GIT }}
    steps:
      - run: sudo apt-get update && sudo apt-get install --yes verilator
      - uses: actions/cache@v4
        with:
          path: ~/.cache/airphy
          key: airphy-${{ matrix.shard }}-${{ github.run_id }}
          restore-keys: airphy-${{ matrix.shard }}-
      - run: rustup update stable && cargo install --locked --git "$AIRPHY_GIT" airphy
      - run: airphy cosim --shard ${{ matrix.shard }}/4 --junit results.xml
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: results-${{ matrix.shard }}
          path: results.xml
