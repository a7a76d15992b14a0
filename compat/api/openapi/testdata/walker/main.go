// Walker pages every style with the typed parameters and bodies of a generated
// client, and prints the ids that it saw.
package main

import (
	"context"
	"encoding/json"
	"log"
	"net/url"
	"os"
	"regexp"
	"strconv"
)

var seen = map[string][]int{}

// walk calls page, which moves its parameters on, until it says that it was the last.
func walk(style string, page func() (books []Book, more bool)) {
	for more := true; more && len(seen[style]) < 1000; {
		var books []Book
		books, more = page()
		for _, book := range books {
			seen[style] = append(seen[style], book.Id)
		}
	}
}

func must[V any](value V, err error) V {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// text returns a parameter of a link, or nil without a link.
func text(link *string, name string) *string {
	if link == nil {
		return nil
	}
	return new(must(url.Parse(*link)).Query().Get(name))
}

func number(link *string, name string) *int64 {
	if link == nil {
		return nil
	}
	return new(must(strconv.ParseInt(*text(link, name), 10, 64)))
}

func main() {
	ctx, c := context.Background(), must(NewClientWithResponses(os.Args[1]))

	ibm := IbmParams{Sort: &[]IbmParamsSort{"-title", "year"}, Limit: new(int32(4))}
	walk("ibm", func() ([]Book, bool) {
		page := must(c.IbmWithResponse(ctx, &ibm)).JSON200
		if page.Next != nil {
			ibm.Start = &page.Next.Start
		}
		return page.Books, page.Next != nil
	})

	ibmStrict := IbmStrictParams{Sort: &[]IbmStrictParamsSort{"-title", "year"}, Limit: new(int32(4))}
	walk("ibm-strict", func() ([]Book, bool) {
		page := must(c.IbmStrictWithResponse(ctx, &ibmStrict)).JSON200
		if page.Next != nil {
			ibmStrict.Start = &page.Next.Start
		}
		return page.Books, page.Next != nil
	})

	ibmOffset := IbmOffsetParams{Sort: &[]IbmOffsetParamsSort{"-title", "year"}, Limit: new(int32(4))}
	walk("ibm-offset", func() ([]Book, bool) {
		page := must(c.IbmOffsetWithResponse(ctx, &ibmOffset)).JSON200
		ibmOffset.Offset = new(page.Offset + page.Limit)
		return page.Books, page.Next != nil
	})

	ibmOffsetStrict := IbmOffsetStrictParams{Sort: &[]IbmOffsetStrictParamsSort{"-title", "year"}, Limit: new(int32(4))}
	walk("ibm-offset-strict", func() ([]Book, bool) {
		page := must(c.IbmOffsetStrictWithResponse(ctx, &ibmOffsetStrict)).JSON200
		ibmOffsetStrict.Offset = new(page.Offset + page.Limit)
		return page.Books, page.Next != nil
	})

	canvas := CanvasParams{Sort: &[]CanvasParamsSort{"-title", "year"}}
	walk("canvas", func() ([]Book, bool) {
		page := must(c.CanvasWithResponse(ctx, &canvas)).JSON200
		if next := page.Pagination.Next; next != nil {
			canvas.Offset, canvas.Direction = new(strconv.FormatInt(*next, 10)), new(CanvasParamsDirection("next"))
		}
		return page.Books, page.Pagination.Next != nil
	})

	siemensCursor := SiemensCursorParams{Sort: &[]SiemensCursorParamsSort{"-title", "year"}, Limit: new(int32(4))}
	walk("siemens-cursor", func() ([]Book, bool) {
		page := must(c.SiemensCursorWithResponse(ctx, &siemensCursor)).JSON200
		if page.Meta == nil {
			return page.Data, false
		}
		siemensCursor.Cursor = page.Meta.Page.NextCursor
		return page.Data, siemensCursor.Cursor != nil
	})

	siemensOffset := SiemensOffsetParams{Sort: &[]SiemensOffsetParamsSort{"-title", "year"}, Limit: new(int32(4))}
	walk("siemens-offset", func() ([]Book, bool) {
		page := must(c.SiemensOffsetWithResponse(ctx, &siemensOffset)).JSON200
		siemensOffset.Offset = number(page.Links.Next, "offset")
		return page.Data, siemensOffset.Offset != nil
	})

	siemensIndex := SiemensIndexParams{Sort: &[]SiemensIndexParamsSort{"-title", "year"}, Size: new(int32(4))}
	walk("siemens-index", func() ([]Book, bool) {
		page := must(c.SiemensIndexWithResponse(ctx, &siemensIndex)).JSON200
		siemensIndex.Number = new(page.Meta.Page.Number + 1)
		return page.Data, page.Meta.Page.Number < page.Meta.Page.TotalPages
	})

	siemensCursorBrackets := SiemensCursorBracketsParams{Sort: &[]SiemensCursorBracketsParamsSort{"-title", "year"}, PageLimit: new(int32(4))}
	walk("siemens-cursor-brackets", func() ([]Book, bool) {
		page := must(c.SiemensCursorBracketsWithResponse(ctx, &siemensCursorBrackets)).JSON200
		if page.Meta == nil {
			return page.Data, false
		}
		siemensCursorBrackets.PageCursor = page.Meta.Page.NextCursor
		return page.Data, siemensCursorBrackets.PageCursor != nil
	})

	siemensOffsetBrackets := SiemensOffsetBracketsParams{Sort: &[]SiemensOffsetBracketsParamsSort{"-title", "year"}, PageLimit: new(int32(4))}
	walk("siemens-offset-brackets", func() ([]Book, bool) {
		page := must(c.SiemensOffsetBracketsWithResponse(ctx, &siemensOffsetBrackets)).JSON200
		siemensOffsetBrackets.PageOffset = number(page.Links.Next, "page[offset]")
		return page.Data, siemensOffsetBrackets.PageOffset != nil
	})

	siemensIndexBrackets := SiemensIndexBracketsParams{Sort: &[]SiemensIndexBracketsParamsSort{"-title", "year"}, PageSize: new(int32(4))}
	walk("siemens-index-brackets", func() ([]Book, bool) {
		page := must(c.SiemensIndexBracketsWithResponse(ctx, &siemensIndexBrackets)).JSON200
		siemensIndexBrackets.PageNumber = new(page.Meta.Page.Number + 1)
		return page.Data, page.Meta.Page.Number < page.Meta.Page.TotalPages
	})

	zalando := ZalandoParams{Sort: &[]ZalandoParamsSort{"-title", "year"}, Limit: new(int32(4))}
	walk("zalando", func() ([]Book, bool) {
		page := must(c.ZalandoWithResponse(ctx, &zalando)).JSON200
		zalando.Cursor = text(page.Next, "cursor")
		return page.Items, zalando.Cursor != nil
	})

	zalandoOffset := ZalandoOffsetParams{Sort: &[]ZalandoOffsetParamsSort{"-title", "year"}, Limit: new(int32(4))}
	walk("zalando-offset", func() ([]Book, bool) {
		page := must(c.ZalandoOffsetWithResponse(ctx, &zalandoOffset)).JSON200
		zalandoOffset.Offset = number(page.Next, "offset")
		return page.Items, zalandoOffset.Offset != nil
	})

	redhat := RedhatParams{Sort: &[]RedhatParamsSort{"-title", "year"}, Limit: new(int32(4))}
	walk("redhat", func() ([]Book, bool) {
		page := must(c.RedhatWithResponse(ctx, &redhat)).JSON200
		redhat.Offset = number(page.Links.Next, "offset")
		return page.Data, redhat.Offset != nil
	})

	linked := LinkParams{Sort: &[]LinkParamsSort{"-title", "year"}, Limit: new(int32(4))}
	walk("link", func() ([]Book, bool) {
		page := must(c.LinkWithResponse(ctx, &linked))
		next := regexp.MustCompile(`<([^>]+)>; rel="next"`).FindStringSubmatch(page.HTTPResponse.Header.Get("Link"))
		if next != nil {
			linked.Cursor = text(&next[1], "cursor")
		}
		return *page.JSON200, next != nil
	})

	jsonapi := JsonapiParams{Sort: &[]JsonapiParamsSort{"-title", "year"}, PageSize: new(int32(4))}
	walk("jsonapi", func() ([]Book, bool) {
		page := must(c.JsonapiWithResponse(ctx, &jsonapi)).ApplicationvndApiJSON200
		jsonapi.PageAfter = text(page.Links.Next, "page[after]")
		return page.Data, jsonapi.PageAfter != nil
	})

	aip := AipParams{Sort: &[]AipParamsSort{"-title", "year"}, PageSize: new(int32(4))}
	walk("aip", func() ([]Book, bool) {
		page := must(c.AipWithResponse(ctx, &aip)).JSON200
		aip.PageToken = &page.NextPageToken
		return page.Books, page.NextPageToken != ""
	})

	if err := json.NewEncoder(os.Stdout).Encode(seen); err != nil {
		log.Fatal(err)
	}
}
