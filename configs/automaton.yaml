# Evolve an automaton that predicts a repeating sequence
#
# A machine with one state gets 8 of the 12 symbols right. A perfect machine needs 8 states.
objective:
  name: sequence
  symbols: "101110011101"
  state_cost: 0                  # above 0, smaller machines are preferred
algorithm:
  name: fsm-ep
  max_states: 16
runs: 20
stop: {target: 1}                # stop when every prediction is right
