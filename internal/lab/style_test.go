// Package lab holds the rigs: the simulator, what tests share, and the
// benchmark. Its own tests hold all the code to the rules that no linter has.
package lab

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func eachFile(visit func(*token.FileSet, *ast.File)) {
	files := token.NewFileSet()
	testkit.Check(filepath.WalkDir(testkit.Root("."), func(path string, _ fs.DirEntry, err error) error {
		if err == nil && strings.HasSuffix(path, ".go") {
			visit(files, testkit.Must(parser.ParseFile(files, path, nil, parser.SkipObjectResolution)))
		}
		return err
	}))
}

// A condition may declare what it tests, as in `if err := f(); err != nil`, and do nothing else.
func TestNoConditionHidesWork(t *testing.T) {
	eachFile(func(files *token.FileSet, file *ast.File) {
		for node := range ast.Preorder(file) {
			var first ast.Stmt
			switch s := node.(type) {
			case *ast.IfStmt:
				first = s.Init
			case *ast.SwitchStmt:
				first = s.Init
			}
			declaration, isAssignment := first.(*ast.AssignStmt)
			if first != nil && (!isAssignment || declaration.Tok != token.DEFINE || len(declaration.Rhs) > 1) {
				t.Errorf("%s: give this statement a line of its own", files.Position(first.Pos()))
			}
		}
	})
}
