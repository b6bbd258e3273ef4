// Chol2 analyzes, splits, solves and draws sparse symmetric matrices, and
// solves quadratic programs. Run "chol2 --help" for its commands.
package main

import "github.com/diffchol/diffchol/cmd/internal/cli"

func main() { cli.Main() }
