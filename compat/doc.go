// Package compat tests pgseek with what services use beside it: routers, migration
// tools, data layers and API frameworks. It is a module of its own, so that they
// stay out of users' builds.
package compat
