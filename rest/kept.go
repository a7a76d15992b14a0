package rest

import (
	"maps"
	"slices"
)

// kept returns the parameters that every link begins with.
//
// Some clients add their own parameters to each link that they follow, although
// the link has them. Those echoes are left out, so that links do not grow. Other
// repeats stay, since op=eq&op=eq can mean more to a handler than op=eq.
func (req *Request) kept() queryString {
	p := &req.params
	// A link's filters stand before its position, so what follows was added.
	position := slices.IndexFunc(p.query, func(param parameter) bool {
		return p.roles[param.name] == paging && param.name != p.limitName
	})
	var echoes map[string]bool
	if position > 0 {
		echoes = req.echoes(p.query[:position], p.query[position:])
	}

	var kept queryString
	buster := slices.IndexFunc(p.query, func(param parameter) bool { return param.name == cacheBuster })
	for i, param := range p.query {
		switch role := p.roles[param.name]; {
		case role == paging, req.isPrivate(param.name), i > position && echoes[param.name]:
		case role == carried && slices.Contains(kept, param):
		case param.name == cacheBuster && i > buster && !req.binds(param):
		default:
			kept = append(kept, param)
		}
	}
	if position >= 0 {
		kept = withoutPileUp(kept)
	}
	for _, name := range slices.Sorted(maps.Keys(p.roles)) {
		for _, value := range p.body.values(name) {
			if param := (parameter{name, value}); p.roles[name] == carried && !req.isPrivate(name) && !slices.Contains(kept, param) {
				kept = append(kept, param)
			}
		}
	}
	return kept
}

// echoes tells, for each filter that was added to a link, whether it only says
// again what the link says. One that tokens are not bound to may differ.
func (req *Request) echoes(link, added queryString) map[string]bool {
	echoes, inLink := map[string]bool{}, link.byName()
	for name, again := range added.byName() {
		had := inLink[name]
		bound := slices.ContainsFunc(again, func(value string) bool { return req.binds(parameter{name, value}) })
		echoes[name] = req.params.roles[name] == filter && len(had) > 0 && (!bound || slices.Equal(had[max(len(had)-len(again), 0):], again))
	}
	return echoes
}

// withoutPileUp bounds the echoes of a client that puts them before the position,
// where they look like filters: a run of parameters that ends a link more than
// maxRuns times over is not meant.
func withoutPileUp(kept queryString) queryString {
	const maxRuns = 8
	for run := 1; run*(maxRuns+1) <= len(kept); run++ {
		if tail := kept[len(kept)-run*(maxRuns+1):]; slices.Equal(tail[run:], tail[:len(tail)-run]) {
			return kept[:len(kept)-run]
		}
	}
	return kept
}

func (req *Request) isPrivate(name string) bool { return slices.Contains(req.config.private, name) }
