// Package compat tests pgseek with the routers and migration tools that services
// use. It is a module of its own, so that they stay out of users' builds.
package compat
