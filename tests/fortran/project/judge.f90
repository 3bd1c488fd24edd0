! Seeded data, and the optimality conditions recomputed from X, B and A.
module judge
    implicit none
    integer, parameter :: dp = kind(1d0)
    integer, private :: state = 2024
contains
    subroutine expect(condition, what)
        logical, intent(in) :: condition
        character(*), intent(in) :: what
        if (.not. condition) error stop what
    end subroutine

    function noise(rows, cols)
        integer, intent(in) :: rows, cols
        real(dp) :: noise(rows, cols)
        integer :: i, j
        do j = 1, cols
            do i = 1, rows
                state = int(mod(48271_8*state, 2147483647_8))
                noise(i, j) = state/2147483647d0 - 0.5d0
            end do
        end do
    end function

    function complex_noise(rows, cols) result(z)
        integer, intent(in) :: rows, cols
        complex(dp) :: z(rows, cols)
        z = noise(rows, cols)
        z = z + (0, 1)*noise(rows, cols)
    end function

    elemental complex(dp) function cx(value)
        real(dp), intent(in) :: value
        cx = value
    end function

    function adjoint(a)
        complex(dp), intent(in) :: a(:, :)
        complex(dp) :: adjoint(size(a, 2), size(a, 1))
        adjoint = conjg(transpose(a))
    end function

    function diagonal(values)
        real(dp), intent(in) :: values(:)
        complex(dp) :: diagonal(size(values), size(values))
        integer :: i
        diagonal = 0
        do i = 1, size(values)
            diagonal(i, i) = values(i)
        end do
    end function

    real(dp) function norm(a)
        complex(dp), intent(in) :: a(:, :)
        norm = norm2(abs(a))
    end function

    ! Whether elimination on A + A* + slack I finds only positive pivots.
    logical function is_psd(a, slack)
        complex(dp), intent(in) :: a(:, :)
        real(dp), intent(in) :: slack
        complex(dp) :: h(size(a, 1), size(a, 1))
        integer :: k
        h = a + adjoint(a) + diagonal(spread(slack, 1, size(a, 1)))
        do k = 1, size(a, 1)
            is_psd = real(h(k, k)) > 0
            if (.not. is_psd) return
            h(k + 1:, k + 1:) = h(k + 1:, k + 1:) - matmul(h(k + 1:, k:k), h(k:k, k + 1:))/h(k, k)
        end do
    end function

    ! A is feasible, the gradient is Hermitian, PSD and orthogonal to A, and G and c are stationary.
    subroutine expect_optimal(what, x, b, a, residual, ridge, w, l, u, g, c)
        character(*), intent(in) :: what
        complex(dp), intent(in) :: x(:, :), b(:, :), a(:, :)
        real(dp), intent(in) :: residual
        real(dp), intent(in), optional :: ridge, w(:)
        complex(dp), intent(in), optional :: l(:, :), u(:, :), g(:, :), c(:)
        complex(dp) :: r(size(b, 1), size(b, 2)), gradient(size(a, 1), size(a, 1))
        real(dp) :: slack
        slack = 1d-5*norm(x)*norm(b)
        r = matmul(a, x) - b
        if (present(g)) r = r + matmul(g, u)
        if (present(c)) r = r + spread(c, 2, size(b, 2))
        call expect(abs(norm(r) - residual) < 1d-10*norm(b), what//': the residual')
        if (present(w)) r = r*spread(w, 1, size(b, 1))
        if (present(g)) call expect(norm(matmul(r, adjoint(u))) < slack, what//': G')
        if (present(c)) call expect(norm2(abs(sum(r, 2))) < slack, what//': c')
        gradient = matmul(r, adjoint(x))
        if (present(ridge)) gradient = gradient + ridge*a
        if (present(l)) gradient = matmul(adjoint(l), matmul(l, gradient))
        call expect(is_psd(a, 1d-11*norm(a)), what//': A is infeasible')
        call expect(norm(gradient - adjoint(gradient)) < slack, what//': the skew part')
        call expect(is_psd(gradient, slack), what//': the gradient is not PSD')
        call expect(abs(real(sum(conjg(gradient)*a))) < slack*norm(a), what//': complementarity')
    end subroutine
end module
