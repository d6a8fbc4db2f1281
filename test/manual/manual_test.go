package manual

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const root = "../.."

var checkout = os.DirFS(root)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestEveryRelativeLinkLeadsToAFileAndItsHeading(t *testing.T) {
	pages, err := Read(checkout)
	check(t, err)
	found := 0
	for from, page := range pages {
		for _, text := range page.Links {
			link, err := url.Parse(text)
			check(t, err)
			if link.IsAbs() {
				continue
			}
			found++
			to := from
			if link.Path != "" {
				to = path.Join(path.Dir(from), link.Path)
			}
			if _, err := fs.Stat(checkout, to); err != nil {
				t.Errorf("%s links to %s: %v", from, text, err)
			} else if link.Fragment != "" && !pages[to].Anchors[link.Fragment] {
				t.Errorf("%s links to %s, but %s has no such heading", from, text, to)
			}
		}
	}
	if found == 0 {
		t.Error("there are no links")
	}
}

func TestTroubleshootingHasAnEntryForEveryReasonAndNoOther(t *testing.T) {
	const page = "docs/troubleshooting.md"
	pages, err := Read(checkout)
	check(t, err)
	entries, reasons := pages[page].Entries, declaredReasons(t)
	if len(reasons) == 0 {
		t.Fatal("api/v1 declares no reasons")
	}
	for _, reason := range reasons {
		if !slices.Contains(entries, reason) {
			t.Errorf("no row of %s begins with the reason %s", page, reason)
		}
	}
	for _, entry := range entries {
		if !slices.Contains(reasons, entry) && !strings.HasPrefix(entry, "redis.io/") {
			t.Errorf("%s has a row for %s, which is neither a reason nor an annotation", page, entry)
		}
	}
}

// declaredReasons are the values of the constants of api/v1 whose names begin with Reason.
func declaredReasons(t *testing.T) (reasons []string) {
	t.Helper()
	names, err := filepath.Glob(filepath.Join(root, "api", "v1", "*.go"))
	check(t, err)
	for _, name := range names {
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution)
		check(t, err)
		for node := range ast.Preorder(file) {
			spec, ok := node.(*ast.ValueSpec)
			for i := 0; ok && i < len(spec.Values); i++ {
				if strings.HasPrefix(spec.Names[i].Name, "Reason") {
					reasons = append(reasons, strings.Trim(types.ExprString(spec.Values[i]), `"`))
				}
			}
		}
	}
	return reasons
}
