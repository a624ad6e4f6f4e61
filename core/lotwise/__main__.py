from lotwise.cli import main

raise SystemExit(main())
