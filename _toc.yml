format: jb-book
root: chapters/welcome
parts:
  - caption: Start
    chapters:
      - file: chapters/primer
  - caption: Memory
    numbered: 1
    chapters:
      - file: chapters/01-autapse
      - file: chapters/02-eigenmodes
  - caption: Heading
    numbered: 1
    chapters:
      - file: chapters/03-ring
      - file: chapters/04-mistuning
      - file: chapters/05-robustness
  - caption: "A branch: sequences"
    numbered: 1
    chapters:
      - file: chapters/06-competition
      - file: chapters/07-spikes
      - file: chapters/08-flows
  - caption: Learning
    numbered: 1
    chapters:
      - file: chapters/09-learning
      - file: chapters/10-testing
      - file: chapters/11-real-flies
      - file: chapters/12-tuning
      - file: chapters/13-homing
  - caption: Workshop
    chapters:
      - file: chapters/workshop/start
      - file: chapters/workshop/simulator
      - file: chapters/workshop/memory
      - file: chapters/workshop/compass
      - file: chapters/workshop/sequence
      - file: chapters/workshop/learning
      - file: chapters/workshop/home
      - file: chapters/workshop/challenges
  - caption: Labs and projects
    chapters:
      - file: chapters/labs/zebrafish
      - file: chapters/labs/wiring
      - file: chapters/labs/mouse
      - file: chapters/labs/locust
      - file: chapters/labs/flies
      - file: chapters/labs/ants
      - file: chapters/labs/steering
      - file: chapters/experiments
      - file: chapters/projects
  - caption: Replications
    chapters:
      - file: chapters/replications/noorman
      - file: chapters/replications/rabinovich
      - file: chapters/replications/worksheet
      - file: chapters/replications/vafidis
  - caption: Reference
    chapters:
      - file: chapters/scorecard
      - file: chapters/differences
      - file: chapters/notation
      - file: chapters/instructors
      - file: chapters/api
      - file: chapters/references
