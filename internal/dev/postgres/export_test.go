package postgres

var Installed = installed
