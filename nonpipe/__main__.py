from nonpipe.cli import main

raise SystemExit(main())
