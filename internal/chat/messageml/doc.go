// Package messageml speaks Symphony's two markups. Read turns the
// PresentationML of an incoming message into what its writer typed. Node and
// Render build replies in MessageML, such that a plain string can only become
// text and every message is valid and within Symphony's limits.
package messageml
