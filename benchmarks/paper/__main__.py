import sys

from benchmarks.paper.experiment import main

try:
    main()
except KeyboardInterrupt:
    sys.exit("\ninterrupted; run the same command to resume")
