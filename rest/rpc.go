package rest

import "net/http"

// The codes of google.rpc.Code that errors have.
const (
	rpcCancelled          = 1
	rpcInvalidArgument    = 3
	rpcNotFound           = 5
	rpcPermissionDenied   = 7
	rpcResourceExhausted  = 8
	rpcFailedPrecondition = 9
	rpcInternal           = 13
	rpcUnavailable        = 14
	rpcUnauthenticated    = 16
)

var rpcNames = map[uint32]string{
	rpcCancelled: "CANCELLED", rpcInvalidArgument: "INVALID_ARGUMENT", rpcNotFound: "NOT_FOUND",
	rpcPermissionDenied: "PERMISSION_DENIED", rpcResourceExhausted: "RESOURCE_EXHAUSTED",
	rpcFailedPrecondition: "FAILED_PRECONDITION", rpcInternal: "INTERNAL", rpcUnavailable: "UNAVAILABLE",
	rpcUnauthenticated: "UNAUTHENTICATED",
}

// RPCCode returns the code that stands for e's status in gRPC and Connect.
func (e *Error) RPCCode() uint32 {
	switch e.Status {
	case http.StatusUnauthorized:
		return rpcUnauthenticated
	case http.StatusForbidden:
		return rpcPermissionDenied
	case http.StatusNotFound:
		return rpcNotFound
	case http.StatusGone, http.StatusUnprocessableEntity:
		return rpcFailedPrecondition
	case http.StatusTooManyRequests:
		return rpcResourceExhausted
	case statusClientGone:
		return rpcCancelled
	case http.StatusServiceUnavailable:
		return rpcUnavailable
	}
	if e.Status < http.StatusInternalServerError {
		return rpcInvalidArgument
	}
	return rpcInternal
}
