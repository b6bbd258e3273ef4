package ldl

// Installer is an Engine that can solve with factors that it did not compute.
type Installer interface {
	Engine
	// Install replaces all that the engine holds. It cannot factor until it follows
	// another plan.
	Install(*Factors, *Settings)
}
