// Package opaque lets the phases hand each other what users must not see. A public
// type embeds a Box under an unexported name, which exports nothing, and the other
// packages of this module open it. Linters cannot see that use of the field.
package opaque

// Box holds the internal side of a public type.
type Box[T any] struct{ content T }

func (b *Box[T]) open() *T { return &b.content }

// Open returns the content of the Box that holder embeds.
func Open[T any](holder interface{ open() *T }) *T { return holder.open() }

// Wrap returns a new H, whose Box holds a copy of content.
func Wrap[H, T any, P interface {
	*H
	open() *T
}](content *T) P {
	holder := P(new(H))
	*holder.open() = *content
	return holder
}
