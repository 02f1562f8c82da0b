from conecheck.cli import main

raise SystemExit(main())
