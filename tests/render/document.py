"""A page as the standard library's parser sees it."""

from html.parser import HTMLParser


class Document(HTMLParser):
    """`elements` are the tags with their attributes; `texts` are what stands between them."""

    def __init__(self, html):
        super().__init__()
        self.elements, self.texts = [], []
        self.feed(html)
        self.close()

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.cdata_elem != "style":
            self.texts.append(data)

    @property
    def text(self):
        return " ".join("".join(self.texts).split())

    def of_class(self, name):
        return [a for _, a in self.elements if name in a.get("class", "").split()]
