// Package lists tests the forms in which pgseek reads the lists that products show:
// that each gives the rows of the plain query, and what each costs.
package lists
