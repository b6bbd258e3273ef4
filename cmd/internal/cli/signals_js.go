package cli

import "os"

var stopSignals []os.Signal
