package cli

import (
	"errors"
	"fmt"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/sysmem"
)

// hold counts data that the command keeps against --memory-limit.
func (a *app) hold(bytes int64) { a.held += sysmem.Size(bytes) }

// memoryLimit returns what is left of --memory-limit, as the library takes it.
func (a *app) memoryLimit() int64 {
	if a.memory == sysmem.Unlimited {
		return 0
	}
	return int64(max(a.memory-a.held, 1))
}

// explainMemory restates the library's refusal for the command as a whole.
func (a *app) explainMemory(err error) error {
	e, ok := errors.AsType[*chol2.MemoryError](err)
	if !ok {
		return explainRankMemory(err)
	}
	need := min(sysmem.Size(e.Need), sysmem.Unlimited-1-a.held) + a.held
	return fmt.Errorf("the factorization needs at least %v of memory, but the limit is %v (see --memory-limit)",
		need, min(a.memory, sysmem.Size(e.Limit)+a.held))
}
