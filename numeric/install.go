package numeric

import "github.com/diffchol/diffchol/internal/ldl"

// Install implements [ldl.Installer].
func (f *factor) Install(given *ldl.Factors, s *ldl.Settings) {
	*f = factor{factors: *given, settings: *s}
	f.run.workers = f.Plan.TeamSize(s.Threads)
	f.run.extra.Store(8 * max(int64(len(f.Panels))-f.Plan.PanelSize, 0))
}
